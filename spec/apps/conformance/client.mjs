// Sends one step of a case to a server on this machine and reads the answer in comparable form.
import { request } from 'node:http';

const LIST_HEADERS = new Set([
  'allow',
  'vary',
  'access-control-allow-methods',
  'access-control-allow-headers',
  'access-control-expose-headers',
]);

/** `jar` is the case's cookie store: a Map that this call reads and updates. */
export function send(port, step, jar) {
  const [method, path] = step.request.split(' ');
  const body = step.bodyBase64 ? Buffer.from(step.bodyBase64, 'base64') : step.body;
  const headers = { ...step.headers };
  if (body !== undefined) headers['content-length'] = Buffer.byteLength(body);
  if (jar.size > 0) headers.cookie = [...jar].map((pair) => pair.join('=')).join('; ');

  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, method, path, headers, agent: false };
    const outgoing = request({ ...options, signal: AbortSignal.timeout(3000) }, (response) => {
      for (const cookie of response.headers['set-cookie'] ?? []) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie);
        if (value) jar.set(name, value);
        else jar.delete(name);
      }
      response.toArray().then((chunks) => {
        const text = Buffer.concat(chunks).toString();
        resolve({ status: response.statusCode, headers: response.headers, text });
      }, reject);
    });
    outgoing.on('error', reject).end(body);
  });
}

/** A header without the differences that HTTP gives no meaning: order, case, charset, origin. */
export function header(answer, name) {
  const value = answer.headers[name];
  if (value === undefined) return null;
  if (name === 'content-type') return value.split(';')[0].trim().toLowerCase();
  if (name === 'location') return value.replace(/^http:\/\/[^/]+/, '');
  if (LIST_HEADERS.has(name))
    return value
      .toLowerCase()
      .split(/\s*,\s*/)
      .sort()
      .join(',');
  return value;
}

/** A server-sent event stream as one object an event. */
export function events(text) {
  const field = (line) => /^([^:]*): ?(.*)$/.exec(line).slice(1);
  return text
    .split('\n\n')
    .map((block) => block.split('\n').filter((line) => line && !line.startsWith(':')))
    .filter((lines) => lines.length > 0)
    .map((lines) => Object.fromEntries(lines.map(field)));
}
