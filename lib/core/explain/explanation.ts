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
