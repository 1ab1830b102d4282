import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** 16 MB of memory, five times over. Each hash records its cost, so this can be raised later. */
const COST = { N: 2 ** 14, r: 8, p: 5 };

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('hex');
  const key = await derive(password, salt, COST);
  return [COST.N, COST.r, COST.p, salt, key.toString('hex')].join(':');
}

export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  const [N, r, p, salt = '', key = ''] = hash.split(':');
  const derived = await derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(derived, Buffer.from(key, 'hex'));
}

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, 32, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
