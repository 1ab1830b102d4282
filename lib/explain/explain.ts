import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Context } from 'koa';
import { HandlerMethod } from '../controller/handler-method.js';
import type { Dispatcher } from '../dispatcher.js';
import { MvcError } from '../errors/mvc-error.js';
import { Exchange } from '../exchange/exchange.js';
import type { Registry } from '../registry.js';
import { nameOf } from '../support/objects.js';
import { typeName } from '../types/declared-type.js';

/** A request to explain. Text such as `GET /users/1` or `/users/1` will do instead. */
export interface ExplainRequest {
  /** Default: GET. */
  method?: string;
  /** The path and query. */
  url?: string;
  /** Another name for `url`. */
  path?: string;
  headers?: Readonly<Record<string, string>> | Headers;
}

/** What a dispatcher would do with a request. Strategies appear under the names that `strategies()` shows. */
export interface Explanation {
  /** `handled`; `refused`, with a `refusal`; or `passed` on to the next middleware. */
  outcome: 'handled' | 'refused' | 'passed';
  refusal?: { status: number; code: string; message: string };
  /** The methods that the path has, if this is not one of them. Unless later middleware answers, that is a 405. */
  allowed?: string[];
  handler?: string;
  pattern?: string;
  variables?: Record<string, string>;
  /** The other handlers whose patterns match, and why each lost. */
  rivals: { handler: string; reason: string }[];
  adapter?: string;
  interceptors: string[];
  arguments: { declaration: string; resolver: string; converter?: string }[];
  /** What would write a plain object, or else text, that the handler returned. */
  converter?: { name: string; mediaType: string };
}

export async function explain(
  request: ExplainRequest | string,
  dispatcher: Dispatcher,
  registry: Registry,
): Promise<Explanation> {
  const ctx = await contextFor(request);
  const mvc = new Exchange(ctx, () => Promise.resolve(), dispatcher);
  const result: Explanation = { outcome: 'passed', rivals: [], interceptors: [], arguments: [] };
  mvc.trace = (rival, reason) => rival === undefined || result.rivals.push({ handler: nameOf(rival), reason });
  try {
    mvc.handler = await dispatcher.findHandler(ctx);
    if (mvc.handler === undefined) return mvc.allowed ? { ...result, allowed: [...mvc.allowed].sort() } : result;
    Object.assign(result, {
      outcome: 'handled',
      handler: nameOf(mvc.handler),
      pattern: ctx['_matchedRoute'] as string,
      variables: mvc.variables,
    });
    mvc.checkPath();
    await describeHandling(ctx, result, (strategy) => registry.nameOf(strategy));
    return result;
  } catch (error) {
    if (!(error instanceof MvcError)) throw error;
    return {
      ...result,
      outcome: 'refused',
      refusal: { status: error.status, code: error.code, message: error.message },
    };
  }
}

async function describeHandling(ctx: Context, result: Explanation, name: (strategy: unknown) => string): Promise<void> {
  const { handler, context, body } = ctx.mvc;
  const { HandlerAdapter, HandlerInterceptor, ArgumentResolver, MessageConverter } = context.strategies;
  result.adapter = name(await HandlerAdapter.find(handler));
  result.interceptors = HandlerInterceptor.covering(ctx).map(name);
  if (!(handler instanceof HandlerMethod)) return;

  for (const parameter of handler.parameters) {
    const { kind, type } = parameter;
    const readsBody = ArgumentResolver.describe(parameter).some((input) => input.in === 'body');
    const converter = readsBody ? await MessageConverter.findReader(type, body.mediaType) : undefined;
    const details = [parameter.name && `'${parameter.name}'`, type && typeName(type)].filter(Boolean);
    const resolver = name(ArgumentResolver.find(parameter));
    result.arguments.push({
      declaration: `${kind}(${details.join(', ')})`,
      resolver,
      ...(converter && { converter: name(converter) }),
    });
  }
  const writer =
    handler.writesBody &&
    ((await MessageConverter.findWriter({}, ctx)) ?? (await MessageConverter.findWriter('', ctx)));
  if (writer) result.converter = { name: name(writer.converter), mediaType: writer.mediaType.essence };
}

/** A real Koa context for a request that has no connection and no body. */
async function contextFor(request: ExplainRequest | string): Promise<Context> {
  const [, method, url] = (typeof request === 'string' && /^\s*(?:([a-z-]+)\s+)?(.*)$/is.exec(request)) || [];
  const given = typeof request === 'string' ? { method, url, path: url, headers: {} } : request;
  const headers = { host: 'localhost', ...Object.fromEntries(new Headers(given.headers)), 'content-length': '0' };
  const req = Object.assign(new IncomingMessage(new Socket()), {
    method: given.method?.toUpperCase() ?? 'GET',
    url: given.url ?? given.path ?? '/',
    httpVersionMajor: 1,
    headers,
  });
  const { default: Koa } = await import('koa');
  return new Koa().createContext(req, new ServerResponse(req));
}
