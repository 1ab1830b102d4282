import type { HandlerInterceptor, RequestInput, Route } from 'koa-webmvc';
import type { Endpoint } from './endpoints.js';
import type { SecurityOptions } from './markers.js';
import type { SecurityScheme } from './model.js';

/** What an interceptor asks of the callers of one route, and how it refuses them. */
export interface RouteDescription {
  /** The ways to sign in, of which any one will do. They replace those of `Security` markers. */
  readonly security?: readonly ({ readonly name: string; readonly scheme: SecurityScheme } & SecurityOptions)[];
  /** The problem documents that it may answer with. A class from `defineError` is such an entry. */
  readonly errors?: readonly { readonly status: number; readonly code: string }[];
  /** What it reads from the request. */
  readonly inputs?: readonly RequestInput[];
}

/** An interceptor that shows in OpenAPI and in the client's types. */
export interface RouteDescriber extends HandlerInterceptor {
  /** Asked about each route that the interceptor covers, one method at a time, when a document or types are built. */
  describeRoute(route: Route): RouteDescription | undefined;
}

export function descriptionsOf({ handler, mapping, method, context }: Endpoint): RouteDescription[] {
  const route = { handler, mapping, methods: [method], pattern: mapping.pattern.text };
  // A variable stands for itself, which only a wildcard or another variable matches.
  const path = mapping.pattern.segments.map((segment) => (segment.kind === 'literal' ? segment.text : '{}'));
  const matches = (text: string): boolean => context.pattern(text).match(path) !== undefined;
  return context.strategies.HandlerInterceptor.members.flatMap((interceptor: Partial<RouteDescriber>) => {
    if (!interceptor.describeRoute) return [];
    const [include, exclude] = [[interceptor.include ?? []].flat(), [interceptor.exclude ?? []].flat()];
    const covers = (include.length === 0 || include.some(matches)) && !exclude.some(matches);
    return (covers && interceptor.describeRoute(route)) || [];
  });
}
