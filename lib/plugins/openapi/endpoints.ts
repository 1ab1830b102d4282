import {
  ExceptionHandler,
  type HandlerInterceptor,
  HandlerMethod,
  InitBinder,
  type RequestInput,
  type Route,
  type StrategyContext,
} from 'koa-webmvc';
import { mayBeAbsent } from './json-schema.js';
import type { SecurityOptions } from './markers.js';
import type { JsonSchema, RouteError, SecurityScheme } from './model.js';
import type { Schemas } from './schemas.js';

/** The methods under which a mapping for any method is listed. */
export const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

export type Mapping = NonNullable<Route['mapping']>;

/** One handler at one pattern and method, with all that is needed to describe it. */
export interface Endpoint {
  readonly handler: HandlerMethod;
  readonly mapping: Mapping;
  /** In upper case. */
  readonly method: string;
  /** What the interceptors say of it. */
  readonly descriptions: readonly RouteDescription[];
  readonly context: StrategyContext;
  readonly schemas: Schemas;
}

/** Those of the controllers and `routes()` tables among the routes, which are by default all that are served just now. */
export function endpointsOf(
  context: StrategyContext,
  schemas: Schemas,
  routes: readonly Route[] = context.strategies.HandlerMapping.routes(),
): Endpoint[] {
  return routes.flatMap(({ handler, mapping, methods, pattern }) => {
    if (!(handler instanceof HandlerMethod) || !mapping) return [];
    // What passes over a socket is no HTTP response.
    if (context.strategies.ArgumentResolver.takerOf(handler)) return [];
    return (methods.length > 0 ? methods : USUAL_METHODS).map((method) => {
      const descriptions = descriptionsOf({ handler, mapping, pattern, methods: [method] }, context);
      return { handler, mapping, method, descriptions, context, schemas };
    });
  });
}

/** What an interceptor asks of the callers of one route, and how it refuses them. */
export interface RouteDescription {
  /** The ways to sign in, of which any one will do. They replace those of `Security` markers. */
  readonly security?: readonly ({ readonly name: string; readonly scheme: SecurityScheme } & SecurityOptions)[];
  /** The problem documents that it may answer with. */
  readonly errors?: readonly RouteError[];
  /** What it reads from the request. */
  readonly inputs?: readonly RequestInput[];
}

/** An interceptor that shows in OpenAPI and in the client's types. */
export interface RouteDescriber extends HandlerInterceptor {
  /** Asked about each route that the interceptor covers, one method at a time, when a document or types are built. */
  describeRoute(route: Route): RouteDescription | undefined;
}

function descriptionsOf(route: Route, context: StrategyContext): RouteDescription[] {
  // A variable stands for itself, which only a wildcard or another variable matches.
  const path = route.mapping!.pattern.segments.map((segment) => (segment.kind === 'literal' ? segment.text : '{}'));
  const matches = (text: string): boolean => context.pattern(text).match(path) !== undefined;
  return context.strategies.HandlerInterceptor.members.flatMap((interceptor: Partial<RouteDescriber>) => {
    if (!interceptor.describeRoute) return [];
    const [include, exclude] = [[interceptor.include ?? []].flat(), [interceptor.exclude ?? []].flat()];
    const covers = (include.length === 0 || include.some(matches)) && !exclude.some(matches);
    return (covers && interceptor.describeRoute(route)) || [];
  });
}

/** Something that a client sends, with its schema. */
export interface Input extends Pick<RequestInput, 'in' | 'type' | 'description' | 'streamedTypes'> {
  /** Empty for a body. */
  readonly name: string;
  readonly schema: JsonSchema;
  readonly required: boolean;
  /** It is a field of a bound object. */
  readonly isField?: boolean;
  /** The path variable whose segment a matrix variable follows. */
  readonly pathVar?: unknown;
}

/** What the arguments and conditions ask of a client. A form comes as its fields. */
export function inputsOf({ handler, mapping, descriptions, context, schemas }: Endpoint): Input[] {
  const describe = (input: RequestInput, pathVar?: unknown): Input[] => {
    const { name = '', type = input.in === 'body' ? undefined : String, description, streamedTypes } = input;
    const schema = schemas.of(type, 'input');
    if (input.in === 'form') {
      return schemas.fieldsOf(schema).map((field) => ({
        ...field,
        isField: true,
        in: mapping.pattern.variableNames.includes(field.name) ? 'path' : 'form',
      }));
    }
    const required = input.required === true && !mayBeAbsent(type);
    const defaulted = input.default === undefined ? schema : { ...schema, default: input.default };
    return [{ in: input.in, name, type, description, streamedTypes, required, pathVar, schema: defaulted }];
  };

  const parameters = [handler, ...attributeMethods(handler)].flatMap((method) => method.parameters);
  return [
    ...parameters.flatMap((parameter) =>
      context.strategies.ArgumentResolver.describe(parameter).flatMap((input) =>
        describe(input, parameter.options['pathVar']),
      ),
    ),
    ...mapping.conditions
      .flatMap((condition) => condition.describe?.(context) ?? [])
      .flatMap((input) => describe(input)),
    ...descriptions.flatMap(({ inputs = [] }) => inputs).flatMap((input) => describe(input)),
    ...mapping.params.flatMap((text) => conditionInput(text, 'parameter')),
    ...mapping.headers.flatMap((text) => conditionInput(text, 'header')),
  ].reduce(addInput, []);
}

/** The `@ModelAttribute` methods that run before a handler, and may have arguments of their own. */
function attributeMethods({ controller }: HandlerMethod): HandlerMethod[] {
  return [controller, ...controller.advice]
    .flatMap(({ methods }) => methods)
    .filter(({ mappings, ownMarkers }) => mappings.length === 0 && !ExceptionHandler.of(ownMarkers))
    .filter(({ ownMarkers }) => !InitBinder.of(ownMarkers));
}

/** `name` and `name=value` ask for something; `!name` and `name!=value` do not. */
function conditionInput(text: string, location: Input['in']): Input[] {
  const [, name, value] = /^([^!=]+)(?:=(.*))?$/s.exec(text) ?? [];
  if (name === undefined) return [];
  const schema = { type: 'string', ...(value !== undefined && { const: value.trim() }) };
  return [{ in: location, name: name.trim(), required: true, schema }];
}

/** Equal for two inputs that are the same thing on the wire. */
export function keyOf({ in: location, name }: { in: string; name: string }): string {
  if (location === 'header') return `header ${name.toLowerCase()}`;
  return `${location === 'parameter' || location === 'form' ? 'query' : location} ${name}`;
}

/** Of two that ask for the same thing, the one that says more is kept. */
function addInput(inputs: Input[], input: Input): Input[] {
  const index = inputs.findIndex((other) => keyOf(other) === keyOf(input));
  const earlier = inputs[index];
  if (!earlier) return [...inputs, input];
  const isRawBody = earlier.in === 'body' && [undefined, String, Uint8Array].includes(earlier.type as undefined);
  const kept = isRawBody && input.type ? input : earlier;
  const schema = 'const' in input.schema ? input.schema : kept.schema;
  return inputs.with(index, { ...kept, schema, required: earlier.required || input.required });
}
