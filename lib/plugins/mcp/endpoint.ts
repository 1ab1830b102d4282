import { randomUUID } from 'node:crypto';
import type { CallToolResult, McpServer, StandardSchemaWithJSON } from '@modelcontextprotocol/server';
import type { Context } from 'koa';
import {
  type HandlerInterceptor,
  type HandlerMapping,
  type HttpRequestHandler,
  type MarkerType,
  MethodNotAllowedError,
  MvcError,
  type PathPattern,
  type Route,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import type { JsonSchema } from 'koa-webmvc/openapi';
import { Authenticator, Challenge, Public } from 'koa-webmvc/security';
import { importPeer, reportError } from 'koa-webmvc/toolkit';
import { badArgument, badResult, failureOf, requestOf, resultOf } from './call.js';
import { invalidTool, readTool, Tool, type ToolModel, type ToolOptions } from './tool.js';

type Sdk = typeof import('@modelcontextprotocol/server');
type Values = Record<string, unknown>;

/** Marks the sub-request of a call. Its value is random, and counts once. */
const CALL_HEADER = 'x-koa-webmvc-tool-call';
const METADATA = '/.well-known/oauth-protected-resource';

interface Page {
  readonly pattern: PathPattern;
  readonly methods: readonly string[];
  readonly handler: HttpRequestHandler;
}

/**
 * Serves the tools at `mcp.path`. It is both a mapping and an interceptor, so that it sees where the sub-request of a
 * call is going, and can stop one that would reach any handler but the tool's own.
 */
export class McpEndpoint implements HandlerMapping, HandlerInterceptor {
  readonly listsAllRoutes: boolean = true;
  readonly isGuard: boolean = true;
  readonly enforces: readonly MarkerType<[ToolOptions], ToolOptions>[] = [Tool];
  readonly #path: string;
  readonly #identity: { name: string; version: string };
  readonly #instructions: string;
  readonly #resultLimit: number;
  readonly #pages: Page[] = [];
  /** By handler. */
  readonly #tools = new WeakMap<object, ToolModel>();
  /** The calls that have yet to reach their handler, by the value of their header. */
  readonly #underway = new Map<unknown, ToolModel>();

  constructor(private readonly context: StrategyContext) {
    const { settings } = context;
    const plain = (text: string): string | undefined =>
      /^[\w/.~-]*$/.test(text) ? text && `/${text.replace(/^\/+/, '')}` : undefined;
    this.#path = settings.parse('mcp.path', 'a plain path such as /mcp, or to nothing', plain) ?? '';
    this.#identity = { name: settings.string('mcp.name'), version: settings.string('mcp.version') };
    this.#instructions = settings.string('mcp.instructions');
    this.#resultLimit = settings.size('mcp.resultLimit');
  }

  async init(): Promise<void> {
    const { context } = this;
    for (const kind of ['HandlerMapping', 'HandlerInterceptor'] as const) {
      if ((context.strategies[kind].members as readonly object[]).includes(this)) continue;
      const message = `The ${kind} list was replaced without McpEndpoint.`;
      throw StartupError.of('UNENFORCED_MARKER', message, `Keep the list so far in it: ${kind}=..., Yours`);
    }
    if (this.#path === '') return;

    const sdk = await loadSdk();
    const metadataPath = METADATA + this.#path.replace(/^\/$/, '');
    const endpoint = new McpHandler((ctx) => this.#serve(ctx, sdk));
    this.#pages.push({ pattern: context.pattern(this.#path), methods: ['POST'], handler: endpoint });
    if (Authenticator.of(context).length === 0) return;

    Challenge(({ mvc }) => ({ resource_metadata: mvc.origin + mvc.basePath + metadataPath }))(endpoint);
    const metadata = new McpHandler((ctx) => this.#describeResource(ctx));
    Public()(metadata);
    this.#pages.push({ pattern: context.pattern(metadataPath), methods: ['GET'], handler: metadata });
  }

  // Start-up

  routes(): Route[] {
    return this.#pages.map(({ pattern, methods, handler }) => ({ pattern: pattern.text, methods, handler }));
  }

  async checkRoute(route: Route): Promise<void> {
    const { handler } = route;
    if (route.pattern === this.#path && !(handler instanceof McpHandler)) {
      throw StartupError.of('INVALID_SETTING', `mcp.path hides its route, ${this.#path}.`, 'Move one of the two.');
    }
    // A handler with several paths is a tool at its first.
    if (!optionsOf(route) || this.#tools.has(handler as object)) return;
    const tool = await readTool(route, this.context);
    const twin = this.#listed().find(({ name }) => name === tool.name);
    // A route that comes late is not listed yet, and may be about to replace its twin.
    if (twin && this.context.strategies.HandlerMapping.routes().some((each) => each.handler === handler)) {
      const routes = [twin, tool].map(({ method, pattern }) => `${method} ${pattern.text}`).join(' and ');
      throw invalidTool(`Two tools are named ${tool.name}: ${routes}.`, 'Give each route a Tool of its own name.');
    }
    this.#tools.set(tool.handler, tool);
  }

  factsOf(route: Route): Record<string, string> | undefined {
    const options = optionsOf(route);
    return options && { tool: options.name };
  }

  /** The tools of the routes as they are now. */
  #listed(): ToolModel[] {
    const routes = this.context.strategies.HandlerMapping.routes();
    return [...new Set(routes.flatMap(({ handler }) => this.#tools.get(handler as object) ?? []))];
  }

  // Routing

  getHandler(ctx: Context): unknown {
    if (this.#underway.has(ctx.req.headers[CALL_HEADER])) return this.#routeCall(ctx);
    const { mvc } = ctx;
    const page = this.#pages.find(({ pattern }) => pattern.match(mvc.path.segments));
    if (!page) return undefined;
    if (mvc.method === 'OPTIONS') return mvc.allow(page.methods);
    // For any method: a client takes the answer to its GET for a stream, unless that is a 405.
    mvc.matched(page.pattern, {});
    return page.handler;
  }

  /** Asks the later mappings, as the dispatcher would. If none has a handler, the call must not go on to other middleware. */
  async #routeCall(ctx: Context): Promise<unknown> {
    const { members } = this.context.strategies.HandlerMapping;
    let handler: unknown;
    for (const mapping of members.slice(members.indexOf(this) + 1)) handler ??= await mapping.getHandler(ctx);
    this.preHandle(ctx, handler);
    return handler;
  }

  /** A call is still under way here only if an earlier mapping has taken it. */
  preHandle({ req: { headers }, mvc }: Context, handler: unknown): boolean {
    const tool = this.#underway.get(headers[CALL_HEADER]);
    if (!tool) return true;
    // The handler may have other routes, too.
    const { method, pattern = tool.pattern } = mvc;
    if (handler !== tool.handler || method !== tool.method || pattern.text !== tool.pattern.text) throw astray(tool);
    // The handler's own forwards and sub-requests have the header too, and may go anywhere.
    return this.#underway.delete(headers[CALL_HEADER]);
  }

  // Serving

  async #serve(ctx: Context, sdk: Sdk): Promise<void> {
    const { mvc } = ctx;
    // After DNS rebinding a page has the server's own origin, so that alone is not enough. A browser's POST always has one.
    if (!sdk.validateOriginHeader(ctx.get('Origin'), sdk.localhostAllowedOrigins()).ok && !mvc.corsNamesOrigin) {
      const message = 'A page may use the tools only if it is on localhost, or CORS names its origin.';
      throw new MvcError('CROSS_SITE_REQUEST', message, { status: 403 });
    }
    if (ctx.method !== 'POST') throw new MethodNotAllowedError(ctx.method, ['POST']);

    const parsedBody = mvc.body.upstream?.value;
    const body = parsedBody === undefined ? await mvc.body.bytes() : null;
    const headers = Object.entries(ctx.req.headers).flatMap(([name, value]): [string, string][] =>
      /^(?:accept|content-type|mcp-.*)$/.test(name) ? [[name, String(value)]] : [],
    );
    const request = new Request(`http://localhost${this.#path}`, { method: 'POST', headers, body, signal: mvc.signal });
    // The body has passed `body.limit`. With no subscriptions every response ends, so it can be sent whole.
    const options = { maxRequestBodySize: Number.MAX_SAFE_INTEGER, maxSubscriptions: 0, keepAliveMs: 0 };
    const response = await sdk.createMcpHandler(() => this.#server(ctx, sdk), options).fetch(request, { parsedBody });

    // Not returned, so that no body advice wraps it.
    ctx.body = Buffer.from(await response.arrayBuffer());
    ctx.status = response.status;
    ctx.remove('Content-Type');
    if (response.headers.has('Content-Type')) ctx.set('Content-Type', response.headers.get('Content-Type')!);
  }

  /** The protocol is stateless, so each request has a server of its own. */
  #server(ctx: Context, sdk: Sdk): McpServer {
    const server = new sdk.McpServer(this.#identity, {
      capabilities: { tools: { listChanged: false } },
      ...(this.#instructions && { instructions: this.#instructions }),
    });
    const names = new Set<string>();
    for (const tool of this.#listed()) {
      const { name, description, method, inputSchema, outputSchema } = tool;
      if (names.has(name)) {
        const message = `A route that came late has the name of the tool ${name}. Only one of the two is served.`;
        this.context.problems.warn({ code: 'INVALID_TOOL', message, remedy: 'Rename one.' });
        continue;
      }
      names.add(name);
      const listing = {
        description,
        inputSchema: unchecked(inputSchema),
        outputSchema: outputSchema && unchecked(outputSchema),
        annotations: { readOnlyHint: /^(?:GET|HEAD)$/.test(method), idempotentHint: !/^(?:POST|PATCH)$/.test(method) },
      };
      server.registerTool(name, listing, (values) => this.#call(ctx, tool, values));
    }
    return server;
  }

  async #call(ctx: Context, tool: ToolModel, values: Values): Promise<CallToolResult> {
    const id = randomUUID();
    const ended = new AbortController();
    this.#underway.set(id, tool);
    try {
      const { url, body } = requestOf(tool, values);
      const headers = { [CALL_HEADER]: id, accept: tool.accept, 'cache-control': 'no-cache' };
      const response = await ctx.mvc.fetch(ctx.mvc.basePath + url, {
        method: tool.method,
        headers: tool.body ? { ...headers, 'content-type': tool.body.mediaType } : headers,
        body,
        redirect: 'manual',
        signal: ended.signal,
      });
      // Middleware ahead of the dispatcher may refuse a call, but its own routes are not the tool.
      if (response.ok && this.#underway.has(id)) throw astray(tool);
      return await resultOf(response, this.#resultLimit);
    } catch (thrown) {
      const isOwn = thrown instanceof MvcError && thrown.code.startsWith('INVALID_TOOL');
      const error = isOwn ? thrown : badResult('could not be read', thrown);
      if (error.status >= 500 && !ctx.mvc.signal.aborted) reportError(ctx, error);
      return failureOf(error);
    } finally {
      this.#underway.delete(id);
      ended.abort();
    }
  }

  /** The protected resource metadata of RFC 9728, from which a client learns where to get a token. */
  #describeResource(ctx: Context): void {
    if (ctx.method !== 'GET' && ctx.method !== 'HEAD') throw new MethodNotAllowedError(ctx.method, ['GET', 'HEAD']);
    const listOf = (items: string[]): string[] | undefined => (items.length > 0 ? [...new Set(items)] : undefined);
    ctx.type = 'json';
    ctx.body = JSON.stringify({
      resource: ctx.mvc.origin + ctx.mvc.basePath + this.#path,
      authorization_servers: listOf(Authenticator.of(this.context).flatMap(({ issuer }) => issuer ?? [])),
      scopes_supported: listOf(this.#listed().flatMap(({ scopes }) => scopes)),
      bearer_methods_supported: ['header'],
    });
  }
}

/** A class, for its name in `routes()` and in logs. */
class McpHandler implements HttpRequestHandler {
  constructor(readonly handleRequest: (ctx: Context) => void | Promise<void>) {}
}

async function loadSdk(): Promise<Sdk> {
  // A bundler sees the literal name, and the catch tells it that the package may be absent.
  const sdk = await import('@modelcontextprotocol/server').catch(() => importPeer('@modelcontextprotocol/server'));
  if (sdk) return sdk as Sdk;
  const message = 'Serving tools needs the package @modelcontextprotocol/server.';
  throw StartupError.of('MODULE_NOT_FOUND', message, 'Run npm install @modelcontextprotocol/server.');
}

/** A mapping may have a list for a handler, which is not one of markers. */
function optionsOf({ handler }: Route): ToolOptions | undefined {
  return Array.isArray(handler) ? undefined : Tool.of(handler);
}

/** A schema that is only shown. The handler's own decides, so a tool and HTTP give the same verdicts. */
function unchecked(schema: JsonSchema): StandardSchemaWithJSON<Values> {
  const validate = (value: unknown): { value: Values } => ({ value: value as Values });
  const jsonSchema = { input: () => schema, output: () => schema };
  return { '~standard': { version: 1, vendor: 'koa-webmvc', validate, jsonSchema } };
}

function astray({ method, pattern }: ToolModel): MvcError {
  return badArgument(`With these arguments, the request does not go to the tool's route, ${method} ${pattern.text}.`);
}
