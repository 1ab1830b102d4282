import { randomBytes } from 'node:crypto';
import { type Database, violates } from '../database.js';

/** Calls `write` with the title's slug and, if another article has that, with one that has a random ending. */
export async function withSlug(
  db: Database,
  title: string,
  write: (slug: string) => Promise<unknown>,
): Promise<string> {
  const words = title.toLowerCase().match(/[\p{L}\p{M}\p{N}]{1,30}/gu) ?? ['article'];
  const plain = words.slice(0, 12).join('-');
  const distinct = `${plain}-${randomBytes(5).toString('hex')}`;
  // /articles/feed is the feed, so no article can live there.
  const slug = plain === 'feed' ? distinct : plain;
  try {
    // A failed statement would spoil the handler's whole transaction, so this one gets a savepoint.
    await db.transaction(() => write(slug));
    return slug;
  } catch (error) {
    if (!violates(error, 'unique_slug')) throw error;
    await write(distinct);
    return distinct;
  }
}
