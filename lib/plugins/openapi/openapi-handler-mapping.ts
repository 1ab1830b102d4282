import type { Context } from 'koa';
import {
  type HandlerMapping,
  type HttpRequestHandler,
  type PathPattern,
  type Route,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import { docsPage } from './docs-page.js';
import { openApiDocument } from './document.js';
import type { OpenApiDocument } from './model.js';

const METHODS = ['GET', 'HEAD'];

/** Serves the document at `openapi.path`, and the docs page at `openapi.docs`. Interceptors and CORS apply to both. */
export class OpenApiHandlerMapping implements HandlerMapping {
  readonly listsAllRoutes: boolean = true;
  readonly #pages: { readonly pattern: PathPattern; readonly handler: HttpRequestHandler }[];
  /** Every request passes this mapping, and nearly all can be ruled out by their first segment. */
  readonly #firstSegments: ReadonlySet<string | undefined>;

  constructor(context: StrategyContext) {
    const [path, docs] = [readPath('openapi.path', context), readPath('openapi.docs', context)];
    if (docs && !path) {
      const message = 'openapi.docs is set, but openapi.path is empty.';
      throw new StartupError({ code: 'INVALID_SETTING', message, remedy: 'Set both: the page reads the document.' });
    }
    const handlers: [string, HttpRequestHandler][] = path ? [[path, new DocumentHandler(context)]] : [];
    if (docs && path) handlers.push(...docsPage(docs, path, context.settings.string('openapi.title') || 'API'));
    this.#pages = handlers.map(([text, handler]) => ({ pattern: context.pattern(text), handler }));
    this.#firstSegments = new Set(this.#pages.map(({ pattern }) => decodeURIComponent(pattern.text.split('/')[1]!)));
  }

  routes(): Route[] {
    return this.#pages.map(({ pattern, handler }) => ({ pattern: pattern.text, methods: ['GET'], handler }));
  }

  getHandler({ mvc }: Context): HttpRequestHandler | undefined {
    const { segments } = mvc.path;
    if (!this.#firstSegments.has(segments[0])) return undefined;
    const page = this.#pages.find(({ pattern }) => pattern.match(segments));
    if (!page) return undefined;
    if (!METHODS.includes(mvc.method)) {
      mvc.allow(METHODS);
      return undefined;
    }
    mvc.matched(page.pattern, {});
    return page.handler;
  }
}

function readPath(key: string, { settings }: StrategyContext): string | undefined {
  const plain = (text: string): string | undefined =>
    /[{}*?#%]/.test(text) ? undefined : text && `/${text.replace(/^\/+/, '')}`;
  return settings.parse(key, 'a plain path such as /docs, or to nothing', plain);
}

/** Builds the document when it is first asked for, which keeps start-up quick, and again after the routes have changed. */
class DocumentHandler implements HttpRequestHandler {
  #built: { revision: number; document: Promise<OpenApiDocument> } | undefined;

  constructor(private readonly context: StrategyContext) {}

  async handleRequest(ctx: Context): Promise<void> {
    const { context } = this;
    const { revision } = context.strategies.HandlerMapping;
    if (this.#built?.revision !== revision) this.#built = { revision, document: openApiDocument({ context }) };
    const document = await this.#built.document;
    const servers = context.settings.get('openapi.servers') ? document.servers : [{ url: ctx.mvc.basePath || '/' }];
    // Not returned, so that no body advice wraps it and no `Accept` makes XML of it.
    ctx.type = 'json';
    ctx.body = JSON.stringify({ ...document, servers });
  }
}
