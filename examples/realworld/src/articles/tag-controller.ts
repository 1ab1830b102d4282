import { GetMapping, RestController } from 'koa-webmvc';
import { Operation, Returns } from 'koa-webmvc/openapi';
import { Tags } from './article-schemas.js';
import type { ArticleStore } from './article-store.js';

@RestController('/tags')
@Operation({ tags: ['Articles'] })
export class TagController {
  constructor(private readonly articles: ArticleStore) {}

  @GetMapping()
  @Returns(Tags)
  async list(): Promise<Tags> {
    return { tags: await this.articles.tags() };
  }
}
