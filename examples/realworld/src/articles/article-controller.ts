import {
  Arg,
  Args,
  DeleteMapping,
  GetMapping,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  ResponseBody,
  ResponseStatus,
  RestController,
  Value,
} from 'koa-webmvc';
import { Operation } from 'koa-webmvc/openapi';
import { Public } from 'koa-webmvc/security';
import { CurrentUser } from '../auth/current-user.js';
import { Transactional } from '../database/transactional.js';
import { ApiError } from '../errors.js';
import { Text } from '../text.js';
import type { Account } from '../users/user-store.js';
import { Articles, ArticleUpdate, NewArticle, OneArticle, Page, Search } from './article-schemas.js';
import type { ArticleRow, ArticleStore } from './article-store.js';

const Slug = PathVariable('slug', Text);
const ListBodies = Value('${articles.listBodies}', Boolean);
const UniqueTitles = Value('${articles.uniqueTitles}', Boolean);

@RestController('/articles')
@Operation({ tags: ['Articles'] })
export class ArticleController {
  constructor(private readonly articles: ArticleStore) {}

  @GetMapping()
  @Operation('Search the articles')
  @Public()
  @Args(Arg(Search), ListBodies, CurrentUser({ required: false }))
  @ResponseBody(Articles)
  search(search: Search, withBodies: boolean, me?: Account): Promise<Articles> {
    return this.articles.list(search, me?.id, withBodies);
  }

  @GetMapping('/feed')
  @Operation('The articles of those whom you follow')
  @Args(Arg(Page), ListBodies, CurrentUser())
  @ResponseBody(Articles)
  feed(page: Page, withBodies: boolean, me: Account): Promise<Articles> {
    return this.articles.list({ ...page, feed: true }, me.id, withBodies);
  }

  @GetMapping('/{slug}')
  @Operation('One article')
  @Public()
  @Args(Slug, CurrentUser({ required: false }))
  @ResponseBody(OneArticle)
  async show(slug: string, me?: Account): Promise<OneArticle> {
    return { article: await this.articles.get(slug, me?.id) };
  }

  @PostMapping()
  @Operation('Publish an article')
  @Transactional()
  @ResponseStatus(201)
  @Args(RequestBody(NewArticle), UniqueTitles, CurrentUser())
  @ResponseBody(OneArticle)
  async create({ article }: NewArticle, uniqueTitles: boolean, me: Account): Promise<OneArticle> {
    if (uniqueTitles) await this.#refuseRepeat(article.title, me);
    return this.show(await this.articles.add(me.id, article), me);
  }

  @PutMapping('/{slug}')
  @Operation('Change your article')
  @Transactional()
  @Args(Slug, RequestBody(ArticleUpdate), UniqueTitles, CurrentUser())
  @ResponseBody(OneArticle)
  async update(slug: string, { article }: ArticleUpdate, uniqueTitles: boolean, me: Account): Promise<OneArticle> {
    const row = await this.#own(slug, me);
    if (uniqueTitles && article.title && article.title !== row.title) await this.#refuseRepeat(article.title, me);
    return this.show(await this.articles.update(row, article), me);
  }

  @DeleteMapping('/{slug}')
  @Operation('Delete your article')
  @Transactional()
  @ResponseStatus(204)
  @Args(Slug, CurrentUser())
  async remove(slug: string, me: Account): Promise<void> {
    const { id } = await this.#own(slug, me);
    await this.articles.remove(id);
  }

  @PostMapping('/{slug}/favorite')
  @Operation('Add a favourite')
  @Transactional()
  @Args(Slug, CurrentUser())
  @ResponseBody(OneArticle)
  async favorite(slug: string, me: Account): Promise<OneArticle> {
    await this.articles.favorite(slug, me.id);
    return this.show(slug, me);
  }

  @DeleteMapping('/{slug}/favorite')
  @Operation('Remove a favourite')
  @Transactional()
  @Args(Slug, CurrentUser())
  @ResponseBody(OneArticle)
  async unfavorite(slug: string, me: Account): Promise<OneArticle> {
    await this.articles.unfavorite(slug, me.id);
    return this.show(slug, me);
  }

  async #own(slug: string, me: Account): Promise<ArticleRow> {
    const row = await this.articles.row(slug);
    if (row.authorId !== me.id) throw new ApiError(403, 'article', 'forbidden');
    return row;
  }

  async #refuseRepeat(title: string, me: Account): Promise<void> {
    if (await this.articles.hasTitle(me.id, title)) throw new ApiError(409, 'title', 'has already been taken');
  }
}
