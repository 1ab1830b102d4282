import type { Database } from '../database.js';
import { ApiError } from '../errors.js';
import { log } from '../log.js';
import { PROFILE } from '../profiles/profile-store.js';
import type { Article, Articles, Draft, Search } from './article-schemas.js';
import { withSlug } from './slugs.js';

/** What is needed to change an article, or to refer to it. */
export interface ArticleRow {
  id: number;
  authorId: number;
  slug: string;
  title: string;
}

/** An article as the user with the id `$1` sees it, but for its body. */
const COLUMNS = `slug, title, description, tags as "tagList", created_at as "createdAt", updated_at as "updatedAt",
  exists (select from favorites where article_id = articles.id and user_id = $1) as favorited,
  (select count(*)::int from favorites where article_id = articles.id) as "favoritesCount",
  ${PROFILE} as author`;

const TABLES = 'articles join users on users.id = author_id';

/** `$2` to `$5` are the filters, each of which may be null. `$5` asks for the feed of the user `$1`. */
const FILTERS = `($2::text is null or tags @> array[$2])
  and ($3::text is null or users.username = $3)
  and ($4::text is null or articles.id in (select article_id from favorites join users fan on fan.id = user_id where fan.username = $4))
  and ($5::boolean is not true or author_id in (select followed_id from follows where follower_id = $1))`;

export class ArticleStore {
  constructor(private readonly db: Database) {}

  /** One page, newest first, and how many there are on all pages. */
  async list(
    search: Search & { feed?: boolean },
    viewerId: number | undefined,
    withBodies: boolean,
  ): Promise<Articles> {
    const filters = [viewerId, search.tag || null, search.author || null, search.favorited || null, search.feed];
    const [articles, [total]] = await Promise.all([
      this.db.query<Article>(
        `select ${COLUMNS} ${withBodies ? ', body' : ''} from ${TABLES} where ${FILTERS}
         order by articles.id desc limit $6 offset $7`,
        [...filters, search.limit, search.offset],
      ),
      this.db.query<{ count: number }>(`select count(*)::int from ${TABLES} where ${FILTERS}`, filters),
    ]);
    return { articles, articlesCount: total!.count };
  }

  async get(slug: string, viewerId: number | undefined): Promise<Article> {
    return found(
      await this.db.query<Article>(`select ${COLUMNS}, body from ${TABLES} where slug = $2`, [viewerId, slug]),
    );
  }

  async row(slug: string): Promise<ArticleRow> {
    return found(
      await this.db.query<ArticleRow>('select id, author_id as "authorId", slug, title from articles where slug = $1', [
        slug,
      ]),
    );
  }

  async hasTitle(authorId: number, title: string): Promise<boolean> {
    const rows = await this.db.query('select id from articles where author_id = $1 and title = $2', [authorId, title]);
    return rows.length > 0;
  }

  /** Gives the new article's slug. */
  async add(authorId: number, { title, description, body, tagList = [] }: Draft): Promise<string> {
    const added = await withSlug(this.db, title, (slug) =>
      this.db.query(
        'insert into articles (author_id, slug, title, description, body, tags) values ($1, $2, $3, $4, $5, $6)',
        [authorId, slug, title, description, body, tagList],
      ),
    );
    log().info({ slug: added, authorId }, 'adding an article');
    return added;
  }

  /** Gives the slug, which follows a new title. */
  async update(article: ArticleRow, { title, description, body, tagList }: Partial<Draft>): Promise<string> {
    const write = (slug: string | null): Promise<unknown> =>
      this.db.query(
        `update articles set
           slug = coalesce($2, slug),
           title = coalesce($3, title),
           description = coalesce($4, description),
           body = coalesce($5, body),
           tags = coalesce($6, tags),
           updated_at = greatest(now(), updated_at + '1 ms')
         where id = $1`,
        [article.id, slug, title, description, body, tagList],
      );
    if (title !== undefined && title !== article.title) return withSlug(this.db, title, write);
    await write(null);
    return article.slug;
  }

  async remove(id: number): Promise<void> {
    log().info({ id }, 'removing an article');
    await this.db.query('delete from articles where id = $1', [id]);
  }

  async favorite(slug: string, userId: number): Promise<void> {
    await this.db.query('insert into favorites select id, $2 from articles where slug = $1 on conflict do nothing', [
      slug,
      userId,
    ]);
  }

  async unfavorite(slug: string, userId: number): Promise<void> {
    await this.db.query('delete from favorites using articles where article_id = id and slug = $1 and user_id = $2', [
      slug,
      userId,
    ]);
  }

  /** The most used first. */
  async tags(): Promise<string[]> {
    const rows = await this.db.query<{ tag: string }>(
      'select tag from articles, unnest(tags) tag group by tag order by count(*) desc, tag',
    );
    return rows.map(({ tag }) => tag);
  }
}

function found<Row>([row]: Row[]): Row {
  if (!row) throw new ApiError(404, 'article', 'not found');
  return row;
}
