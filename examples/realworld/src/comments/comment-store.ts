import type { Database } from '../database.js';
import { ApiError } from '../errors.js';
import { PROFILE } from '../profiles/profile-store.js';
import type { Comment } from './comment-schemas.js';

/** The comment `c` as the user with the id `$1` sees it. Comments cannot be edited, so the two times are the same. */
const COLUMNS = `c.id, created_at as "createdAt", created_at as "updatedAt", body, ${PROFILE} as author`;

export class CommentStore {
  constructor(private readonly db: Database) {}

  /** The oldest first. */
  list(articleId: number, viewerId: number | undefined): Promise<Comment[]> {
    return this.db.query(
      `select ${COLUMNS} from comments c join users on users.id = author_id where article_id = $2 order by c.id`,
      [viewerId, articleId],
    );
  }

  async add(articleId: number, authorId: number, body: string): Promise<Comment> {
    const [comment] = await this.db.query<Comment>(
      `with c as (insert into comments (author_id, article_id, body) values ($1, $2, $3) returning *)
       select ${COLUMNS} from c join users on users.id = author_id`,
      [authorId, articleId, body],
    );
    return comment!;
  }

  async authorIdOf(articleId: number, id: number): Promise<number> {
    const [row] = await this.db.query<{ authorId: number }>(
      'select author_id as "authorId" from comments where article_id = $1 and id = $2::bigint',
      [articleId, id],
    );
    if (!row) throw new ApiError(404, 'comment', 'not found');
    return row.authorId;
  }

  async remove(id: number): Promise<void> {
    await this.db.query('delete from comments where id = $1', [id]);
  }
}
