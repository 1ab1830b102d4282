import {
  Args,
  DeleteMapping,
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  RequestBody,
  ResponseBody,
  ResponseStatus,
  RestController,
} from 'koa-webmvc';
import { Operation } from 'koa-webmvc/openapi';
import { Public } from 'koa-webmvc/security';
import type { ArticleStore } from '../articles/article-store.js';
import { CurrentUser } from '../auth/current-user.js';
import { Transactional } from '../database/transactional.js';
import { ApiError } from '../errors.js';
import { Text } from '../text.js';
import type { Account } from '../users/user-store.js';
import { Comments, NewComment, OneComment } from './comment-schemas.js';
import type { CommentStore } from './comment-store.js';

const Slug = PathVariable('slug', Text);

@RestController('/articles/{slug}/comments')
@Operation({ tags: ['Comments'] })
export class CommentController {
  constructor(
    private readonly comments: CommentStore,
    private readonly articles: ArticleStore,
  ) {}

  @GetMapping()
  @Operation("An article's comments")
  @Public()
  @Args(Slug, CurrentUser({ required: false }))
  @ResponseBody(Comments)
  async list(slug: string, me?: Account): Promise<Comments> {
    const article = await this.articles.row(slug);
    return { comments: await this.comments.list(article.id, me?.id) };
  }

  @PostMapping()
  @Operation('Add a comment')
  @Transactional()
  @ResponseStatus(201)
  @Args(Slug, RequestBody(NewComment), CurrentUser())
  @ResponseBody(OneComment)
  async add(slug: string, { comment }: NewComment, me: Account): Promise<OneComment> {
    const article = await this.articles.row(slug);
    return { comment: await this.comments.add(article.id, me.id, comment.body) };
  }

  @DeleteMapping('/{id}')
  @Operation('Delete your comment')
  @Transactional()
  @ResponseStatus(204)
  @Args(Slug, PathVariable('id', Int), CurrentUser())
  async remove(slug: string, id: number, me: Account): Promise<void> {
    const article = await this.articles.row(slug);
    if ((await this.comments.authorIdOf(article.id, id)) !== me.id) throw new ApiError(403, 'comment', 'forbidden');
    await this.comments.remove(id);
  }
}
