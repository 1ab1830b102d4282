import type { DispatcherMiddleware, Route } from 'koa-webmvc';
import { endpointsOf, USUAL_METHODS } from './endpoints.js';
import { distinct, groups, unusedName } from './lists.js';
import { mergeOperations } from './merge.js';
import type { JsonSchema, OpenApiDocument, OperationObject } from './model.js';
import { defaultSummary, type Described, describeOperation, isHidden, reachable } from './operation.js';
import { listsCodes } from './problems.js';
import { Schemas } from './schemas.js';

const OPENAPI_METHODS = new Set([...USUAL_METHODS, 'HEAD', 'OPTIONS', 'TRACE']);

/**
 * The OpenAPI 3.1 document of a dispatcher's controllers and `routes()` tables, whether or not the plugin is turned on.
 * Each call gives new plain data, which the caller may change.
 */
export async function openApiDocument({ context }: Pick<DispatcherMiddleware, 'context'>): Promise<OpenApiDocument> {
  const schemas = await Schemas.create(context);
  const endpoints = endpointsOf(context, schemas);
  const withCodes = listsCodes(endpoints);
  const described = endpoints
    .filter(({ handler, method }) => OPENAPI_METHODS.has(method) && !isHidden(handler))
    .map((endpoint) => describeOperation(endpoint, withCodes));
  const finished = schemas.components.finish(pathsOf(described));
  const schemes = described.flatMap((each) => each.schemes);
  for (const alike of groups(schemes, ([name]) => name).filter((each) => distinct(each).length > 1)) {
    const message = `Different security schemes are named ${alike[0]![0]}, and the document shows only the last.`;
    context.problems.warn({ code: 'INVALID_OPTION', message, remedy: 'Give each a name of its own.' });
  }

  // The plugin's own properties file is not read unless it is turned on, so the defaults stand here.
  const setting = (name: string): string | undefined => context.settings.get(`openapi.${name}`) || undefined;
  const description = setting('description');
  return {
    openapi: '3.1.0',
    info: {
      title: setting('title') ?? 'API',
      version: setting('version') ?? '0.0.0',
      ...(description && { description }),
    },
    servers: (setting('servers') ? context.settings.list('openapi.servers') : ['/']).map((url) => ({ url })),
    // An operation that names no scheme is public.
    security: [],
    paths: finished.paths,
    components: {
      schemas: finished.schemas,
      ...(schemes.length > 0 && { securitySchemes: structuredClone(Object.fromEntries(schemes)) }),
    },
  };
}

/** One route as the document has it. */
export interface RouteOperation {
  /** Such as `/books/{id}`. */
  path: string;
  /** In upper case. */
  method: string;
  operation: OperationObject;
  /** The schemas that the operation refers to, as `#/$defs/Name`. With these, any schema in it stands alone. */
  $defs: Record<string, JsonSchema>;
}

/**
 * The operations of one of `context.strategies.HandlerMapping.routes()`: one for each method, hidden or not, and not
 * merged with those of other handlers. There are none unless its handler is that of a controller or a table.
 */
export async function openApiOperations(
  { context }: Pick<DispatcherMiddleware, 'context'>,
  route: Route,
): Promise<RouteOperation[]> {
  const schemas = await Schemas.create(context);
  return endpointsOf(context, schemas, [route]).map((endpoint) => {
    const { path, operation } = describeOperation(endpoint, true);
    const finished = schemas.components.finish(operation, '#/$defs/');
    return { path: path.text, method: endpoint.method, operation: finished.paths, $defs: finished.schemas };
  });
}

function pathsOf(described: readonly Described[]): OpenApiDocument['paths'] {
  const paths: OpenApiDocument['paths'] = {};
  const ids = new Set<string>();
  for (const alike of groups(described, ({ path }) => path.text.replace(/\{.*?\}/g, '{}'))) {
    // OpenAPI forbids two paths that differ only in the names of their variables, so all take those of the first.
    const { text, parameters } = alike[0]!.path;
    const names = parameters.map(({ name }) => name);
    for (const { path } of alike) path.parameters.forEach((parameter, index) => (parameter.name = names[index]!));

    paths[text] = {};
    for (const variants of groups(alike, ({ endpoint }) => endpoint.method)) {
      const operation = mergeOperations(reachable(variants));
      operation.summary ??= defaultSummary(variants[0]!);
      operation.operationId = unusedName(operation.operationId, ids);
      paths[text][variants[0]!.endpoint.method.toLowerCase()] = operation;
    }
  }
  return paths;
}
