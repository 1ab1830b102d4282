import { type Database, violates } from '../database.js';
import { ApiError } from '../errors.js';

/** A user as stored. It is never sent as it is. */
export interface Account {
  id: number;
  username: string;
  email: string;
  passwordHash: string;
  bio: string | null;
  image: string | null;
}

const COLUMNS = 'id, username, email, password_hash as "passwordHash", bio, image';

export class UserStore {
  constructor(private readonly db: Database) {}

  async byId(id: number): Promise<Account | undefined> {
    const [account] = await this.db.query<Account>(`select ${COLUMNS} from users where id = $1`, [id]);
    return account;
  }

  async byEmail(email: string): Promise<Account | undefined> {
    const [account] = await this.db.query<Account>(`select ${COLUMNS} from users where lower(email) = lower($1)`, [
      email,
    ]);
    return account;
  }

  add(username: string, email: string, passwordHash: string): Promise<Account> {
    return this.#write('insert into users (username, email, password_hash) values ($1, $2, $3)', [
      username,
      email,
      passwordHash,
    ]);
  }

  /** What is `undefined` stays as it is. An empty bio or image is removed. */
  update(id: number, { username, email, passwordHash, bio, image }: Partial<Account>): Promise<Account> {
    return this.#write(
      `update users set
         username = coalesce($2, username),
         email = coalesce($3, email),
         password_hash = coalesce($4, password_hash),
         bio = nullif(coalesce($5, bio), ''),
         image = nullif(coalesce($6, image), '')
       where id = $1`,
      [id, username, email, passwordHash, bio === null ? '' : bio, image === null ? '' : image],
    );
  }

  async #write(sql: string, values: unknown[]): Promise<Account> {
    try {
      const [account] = await this.db.query<Account>(`${sql} returning ${COLUMNS}`, values);
      return account!;
    } catch (error) {
      const taken = ['username', 'email'].find((field) => violates(error, `unique_${field}`));
      throw taken ? new ApiError(409, taken, 'has already been taken') : error;
    }
  }
}
