import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { typeName } from '../../web/schema/declared-type.js';
import type { Registry } from '../context/registry.js';
import { HandlerMethod, type Parameter } from '../controller/handler-method.js';
import { RequestScope } from '../controller/request-scope.js';
import type { CorsProcessor } from '../cors/cors-processor.js';
import { Exchange, type ExchangeHost } from '../exchange/exchange.js';
import { checkPath, type Stages } from '../pipeline/stages.js';
import { allMethods } from '../pipeline/unmapped.js';
import { groupsAndFacts } from './route-info.js';

/** A request to explain. Text such as `GET /users/1` or `/users/1` will do instead. */
export interface ExplainRequest {
  /** Default: GET. */
  method?: string;
  /** The path and query as the dispatcher sees them, so without any mount prefix; or an absolute URL. Default: `/`. */
  url?: string;
  /** Another name for `url`. */
  path?: string;
  headers?: Readonly<Record<string, string>> | Headers;
  /** Only a form that a `params` condition looks at is ever read. */
  body?: string;
}

/** What a dispatcher would do with a request. Strategies appear under the names that `strategies()` shows. */
export interface Explanation {
  /**
   * `handled`; `refused`, with a `refusal`; `preflight`, which CORS grants without running the handler; or `passed` on
   * to the next middleware.
   */
  outcome: 'handled' | 'refused' | 'preflight' | 'passed';
  refusal?: { status: number; code: string; message: string };
  /** The methods that the path has, if this is not one of them. Unless later middleware answers, they go into `Allow`. */
  allowed?: string[];
  /** Set if the request becomes a `NoHandlerFoundError` unless later middleware answers. */
  noHandlerFound?: true;
  handler?: string;
  /** The `HandlerMapping` that found the handler. */
  mapping?: string;
  pattern?: string;
  variables?: Record<string, string>;
  /** The prefixes of the handler's groups, the outermost first. Absent if it is in none. */
  groups?: string[];
  /** What strategies say of the route, such as who may call it. Absent if they say nothing. */
  facts?: Record<string, string>;
  /** The other handlers whose patterns match, and why each lost. */
  rivals: { handler: string; reason: string }[];
  adapter?: string;
  /** Those that cover the path, in order. */
  interceptors: string[];
  /** Those of them that have an `around` hook, the outermost first. Absent if there are none. */
  around?: string[];
  /** Set if the controller is constructed for each request. */
  scope?: 'request';
  /** From `@CacheControl` or the `cache.control` setting. */
  cacheControl?: string;
  /** One for each of the handler's parameters. `converter` is the one that reads the request's Content-Type. */
  arguments: { declaration: string; resolver: string; converter?: string }[];
  /** What would write a plain object, or else a list or text, that the handler returned. */
  converter?: { name: string; mediaType: string };
}

/** Stand-ins for a result, whose real type is not known until the handler runs. */
const SAMPLE_RESULTS = [{}, [{}], ''];

/** What an explanation needs of the dispatcher. */
interface Dispatcher extends ExchangeHost {
  readonly cors: CorsProcessor;
  readonly stages: Stages;
  findHandler(ctx: Context): Awaitable<unknown>;
}

/** Asks the dispatcher's own strategies about a request, stopping short of every interceptor and handler. */
export class Inquiry {
  /** Filled in stage by stage, so that a refusal keeps what was learnt before it. */
  readonly #result: Explanation = { outcome: 'passed', rivals: [], interceptors: [], arguments: [] };

  constructor(
    private readonly request: ExplainRequest | string,
    private readonly dispatcher: Dispatcher,
    private readonly registry: Registry,
  ) {}

  async run(): Promise<Explanation> {
    try {
      await this.#withContext((ctx) => this.#follow(ctx));
      return this.#result;
    } catch (error) {
      if (!(error instanceof MvcError)) throw error;
      const { status, code, message } = error;
      return { ...this.#result, outcome: 'refused', refusal: { status, code, message } };
    }
  }

  async #withContext<T>(work: (ctx: Context) => T): Promise<Awaited<T>> {
    const ctx = await contextFor(this.request);
    const mvc = new Exchange(ctx, () => Promise.resolve(), this.dispatcher);
    mvc.trace = undefined;
    try {
      return await work(ctx);
    } finally {
      await mvc.complete();
    }
  }

  async #follow(ctx: Context): Promise<void> {
    const { mvc } = ctx;
    const result = this.#result;
    const lost = new Map<unknown, string>();
    mvc.trace = (rival, reason) => rival === undefined || lost.has(rival) || lost.set(rival, reason);
    try {
      mvc.handler = await this.dispatcher.findHandler(ctx);
    } finally {
      // A handler with several mappings may lose with one of them and win with another.
      lost.delete(mvc.handler);
      result.rivals = Array.from(lost, ([rival, reason]) => ({ handler: nameOf(rival), reason }));
    }
    if (mvc.handler === undefined) {
      if (mvc.allowed) result.allowed = allMethods(mvc.allowed);
      else if (this.dispatcher.settings.noHandlerFound) result.noHandlerFound = true;
      return;
    }

    result.handler = nameOf(mvc.handler);
    result.pattern = mvc.route ?? (ctx['_matchedRoute'] as string | undefined);
    result.variables = { ...mvc.variables };
    const route = { pattern: result.pattern ?? ctx.path, methods: [mvc.method], handler: mvc.handler };
    Object.assign(result, groupsAndFacts(route, this.registry, ctx));
    await this.#askEachMapping(mvc);
    result.outcome = this.dispatcher.cors.process(ctx, mvc.handler) ? 'handled' : 'preflight';
    if (result.outcome === 'preflight') return;
    const location = checkPath(ctx);
    if (location !== undefined) {
      const message = `The client is redirected to ${location}.`;
      throw new MvcError('PATH_NOT_CANONICAL', message, { status: 308 });
    }
    await this.#describeHandling(ctx);
  }

  /** The first mapping that has a handler is the winner's. Those of later mappings are rivals that were never asked. */
  async #askEachMapping({ context, method, preflight }: Exchange): Promise<void> {
    const result = this.#result;
    for (const mapping of context.strategies.HandlerMapping.members) {
      const handler = await this.#withContext((ctx) => {
        Object.assign(ctx.mvc, { method, preflight });
        return mapping.getHandler(ctx);
      }).catch(() => undefined);
      if (handler === undefined) continue;
      const name = this.registry.nameOf(mapping);
      if (result.mapping === undefined) result.mapping = name;
      else result.rivals.push({ handler: nameOf(handler), reason: `${result.mapping} comes before ${name}` });
    }
  }

  async #describeHandling(ctx: Context): Promise<void> {
    const { handler, context } = ctx.mvc;
    const { HandlerAdapter, HandlerInterceptor, MessageConverter } = context.strategies;
    const { registry } = this;
    const result = this.#result;
    result.adapter = registry.nameOf(await HandlerAdapter.find(handler));
    const covering = HandlerInterceptor.covering(ctx);
    result.interceptors = covering.map((interceptor) => registry.nameOf(interceptor));
    const around = result.interceptors.filter((_name, index) => 'around' in covering[index]!);
    if (around.length > 0) result.around = around;
    if (RequestScope.of(handler)) result.scope = 'request';
    const cacheControl = this.dispatcher.stages.cacheControlOf(handler);
    if (cacheControl !== '') result.cacheControl = cacheControl;
    if (!(handler instanceof HandlerMethod)) return;

    for (const parameter of handler.parameters) result.arguments.push(await this.#describeArgument(parameter, ctx));
    for (const sample of handler.writesBody ? SAMPLE_RESULTS : []) {
      const writer = await MessageConverter.findWriter(sample, ctx);
      if (!writer) continue;
      result.converter = { name: registry.nameOf(writer.converter), mediaType: writer.mediaType.essence };
      return;
    }
  }

  async #describeArgument(parameter: Parameter, { mvc }: Context): Promise<Explanation['arguments'][number]> {
    const { ArgumentResolver, MessageConverter } = mvc.context.strategies;
    const { kind, name, type } = parameter;
    const readsBody = mvc.body.present && ArgumentResolver.describe(parameter).some((input) => input.in === 'body');
    const converter = readsBody && (await MessageConverter.findReader(type, mvc.body.mediaType));
    const details = [name && `'${name}'`, type && typeName(type)].filter(Boolean);
    return {
      declaration: `${kind}(${details.join(', ')})`,
      resolver: this.registry.nameOf(ArgumentResolver.find(parameter)),
      ...(converter && { converter: this.registry.nameOf(converter) }),
    };
  }
}

/** A real Koa context for a request that has no connection. */
async function contextFor(request: ExplainRequest | string): Promise<Context> {
  const given = typeof request === 'string' ? parseLine(request) : request;
  const url = given.url ?? given.path ?? '/';
  const absolute = /^https?:/i.test(url) && URL.canParse(url) ? new URL(url) : undefined;
  if (!absolute && !url.startsWith('/')) {
    throw new TypeError(`${JSON.stringify(url)} is not a path or a URL. A request is written like GET /users/1.`);
  }

  const headers: Record<string, string> = {
    host: absolute?.host ?? 'localhost',
    ...Object.fromEntries(new Headers(given.headers)),
  };
  // A Content-Type stands for a body of that type, whether or not the body is given.
  delete headers['content-length'];
  if (given.body || headers['content-type']) headers['transfer-encoding'] = 'chunked';

  const socket = Object.assign(new Socket(), { encrypted: absolute?.protocol === 'https:' });
  const req = Object.assign(new IncomingMessage(socket), {
    method: given.method?.toUpperCase() ?? 'GET',
    url: absolute ? absolute.pathname + absolute.search : url,
    httpVersionMajor: 1,
    complete: true,
    headers,
  });
  if (given.body) req.push(given.body);
  req.push(null);

  const { default: Koa } = await import('koa');
  return new Koa().createContext(req, new ServerResponse(req));
}

function parseLine(line: string): ExplainRequest {
  const [, method, url] = /^(?:([a-z-]+)\s+)?(.*)$/is.exec(line.trim())!;
  return { method, url };
}
