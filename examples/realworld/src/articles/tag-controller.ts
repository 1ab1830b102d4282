import { GetMapping, ResponseBody, RestController } from 'koa-webmvc';
import { Operation } from 'koa-webmvc/openapi';
import { Public } from 'koa-webmvc/security';
import { Tags } from './article-schemas.js';
import type { ArticleStore } from './article-store.js';

@RestController('/tags')
@Operation({ tags: ['Articles'] })
export class TagController {
  constructor(private readonly articles: ArticleStore) {}

  @GetMapping()
  @Operation('The tags, most used first')
  @Public()
  @ResponseBody(Tags)
  async list(): Promise<Tags> {
    return { tags: await this.articles.tags() };
  }
}
