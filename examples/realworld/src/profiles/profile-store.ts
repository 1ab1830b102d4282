import type { Database } from '../database.js';
import { ApiError } from '../errors.js';
import type { Profile } from './profile-schemas.js';

/** SQL for the profile of the row in `users`, as the user with the id `$1` sees it. */
export const PROFILE = `json_build_object(
  'username', users.username, 'bio', users.bio, 'image', users.image,
  'following', exists (select from follows where follower_id = $1 and followed_id = users.id))`;

export class ProfileStore {
  constructor(private readonly db: Database) {}

  async get(username: string, viewerId: number | undefined): Promise<Profile> {
    const [row] = await this.db.query<{ profile: Profile }>(
      `select ${PROFILE} as profile from users where username = $2`,
      [viewerId, username],
    );
    if (!row) throw new ApiError(404, 'profile', 'not found');
    return row.profile;
  }

  async follow(username: string, followerId: number): Promise<void> {
    await this.db.query('insert into follows select $1, id from users where username = $2 on conflict do nothing', [
      followerId,
      username,
    ]);
  }

  async unfollow(username: string, followerId: number): Promise<void> {
    await this.db.query(
      'delete from follows using users where follower_id = $1 and followed_id = id and username = $2',
      [followerId, username],
    );
  }
}
