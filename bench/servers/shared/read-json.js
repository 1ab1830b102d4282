const BODY_LIMIT = 1024 * 1024;

export function readJson(req) {
  return new Promise((resolve, reject) => {
    const chunks = [];
    let size = 0;
    req.on('data', (chunk) => {
      size += chunk.length;
      if (size <= BODY_LIMIT) chunks.push(chunk);
      else reject(Object.assign(new Error('Body too large'), { status: 413, expose: true }));
    });
    req.on('error', reject);
    req.on('end', () => {
      try {
        resolve(JSON.parse(Buffer.concat(chunks).toString()));
      } catch (error) {
        reject(Object.assign(error, { status: 400, expose: true }));
      }
    });
  });
}
