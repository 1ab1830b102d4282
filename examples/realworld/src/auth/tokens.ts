import { randomBytes } from 'node:crypto';
import { jwtVerify, SignJWT } from 'jose';
import type { Database } from '../database.js';

/** Issues and checks the JSON Web Tokens that stand for a user. */
export class Tokens {
  private constructor(private readonly key: Uint8Array) {}

  static async open(db: Database, secret?: string): Promise<Tokens> {
    return new Tokens(Buffer.from(secret || (await storedSecret(db))));
  }

  issue(userId: number): Promise<string> {
    return new SignJWT()
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(String(userId))
      .setIssuedAt()
      .setExpirationTime('7d')
      .sign(this.key);
  }

  /** The user's id, or `undefined` if the token is not ours or has expired. */
  async verify(token: string): Promise<number | undefined> {
    const verified = await jwtVerify(token, this.key, { algorithms: ['HS256'] }).catch(() => undefined);
    return verified && Number(verified.payload.sub);
  }
}

/** The first process makes it, so that tokens hold across restarts and in every process. */
async function storedSecret(db: Database): Promise<string> {
  const [row] = await db.query<{ value: string }>(
    `insert into secrets values ('jwt', $1) on conflict (name) do update set value = secrets.value returning value`,
    [randomBytes(32).toString('hex')],
  );
  return row!.value;
}
