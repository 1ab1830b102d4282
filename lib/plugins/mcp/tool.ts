// The marker, and how a marked route becomes a tool at start-up.

import { defineMarker, HandlerMethod, type PathPattern, type Route, shapeOf, StartupError } from 'koa-webmvc';
import type { StrategyContext } from 'koa-webmvc';
import { type JsonSchema, openApiOperations, type RouteOperation } from 'koa-webmvc/openapi';

export interface ToolOptions {
  /** Up to 128 letters, digits, `_`, `-` and `.`. No two tools may have the same. */
  readonly name: string;
  /** Tells the agent what the tool does, and when to use it. Default: that of the handler's `Operation`. */
  readonly description?: string | undefined;
}

/** Offers a handler to agents as a tool. It still serves HTTP as before. */
export const Tool = defineMarker(
  'Tool',
  (options: ToolOptions): ToolOptions => {
    if (typeof options === 'object') return { ...options };
    throw new TypeError("Tool takes an object, such as { name: 'find_books', description: '…' }.");
  },
  { enforcedBy: 'koa-webmvc/mcp' },
);

/** One value of a tool's request. */
export interface Argument {
  readonly name: string;
  /** A `field` is one of the body's. A `body` is all of it. */
  readonly in: 'path' | 'query' | 'field' | 'body';
  readonly schema: JsonSchema;
  readonly required: boolean;
  /** Set where only one text will do, as for `params: 'mode=fast'`. The agent is not asked for it. */
  readonly fixed?: unknown;
}

/** What agents are told of a tool, and how to make its request. */
export interface ToolModel extends ToolOptions {
  readonly handler: HandlerMethod;
  readonly method: string;
  readonly pattern: PathPattern;
  readonly arguments: readonly Argument[];
  readonly body: Body | undefined;
  readonly accept: string;
  readonly inputSchema: JsonSchema;
  readonly outputSchema: JsonSchema | undefined;
  readonly scopes: readonly string[];
}

interface Body {
  readonly mediaType: string;
  readonly required: boolean;
  readonly arguments: readonly Argument[];
  /** The schema of the fields that it takes beyond those it names, if it takes any. */
  readonly otherFields?: unknown;
}

export const JSON_TYPE = /^[^;]*[/+]json\s*(?:;|$)/i;
export const FORM_TYPE = /^application\/x-www-form-urlencoded\b/i;
export const EVENTS_TYPE = /^text\/event-stream\b/i;
/** These are about one request, so a sub-request does not have its caller's. */
const UNSENT_HEADER = /^(?:if-.*|content-.*|range|prefer|(?:x-)?idempotency-key)$/i;

/** Reads a route that has `Tool` from its OpenAPI operation. Throws a `StartupError` if it cannot be a tool. */
export async function readTool(route: Route, context: StrategyContext): Promise<ToolModel> {
  const { handler, mapping } = route;
  const { name, description, ...others } = Tool.of(handler)!;
  const [unknown] = Object.keys(others);
  if (unknown) throw invalidTool(`Tool has no option ${unknown}.`, 'It takes { name, description }.');
  if (typeof name !== 'string' || !/^[\w.-]{1,128}$/.test(name)) {
    throw invalidTool(`A tool cannot be named ${JSON.stringify(name)}.`, 'Use up to 128 of A-Z, a-z, 0-9, _, - and .');
  }
  if (!(handler instanceof HandlerMethod) || !mapping) throw unfit('it is not in a controller or a routes() table');
  if (handler.parameters.some(({ kind }) => kind === 'Socket')) throw unfit('it is a WebSocket route');

  const { pattern } = mapping;
  const [method = 'POST'] = route.methods;
  const described = (await openApiOperations({ context }, { ...route, methods: [method] }))[0]!;
  const { operation, $defs } = described;
  const body = bodyOf(described);
  const all = [...parametersOf(described, pattern), ...(body?.arguments ?? [])];
  const asked = all.filter(({ fixed }) => fixed === undefined);
  for (const second of all) {
    const first = all.find((each) => each.name === second.name)!;
    if (first === second) continue;
    const places = [first, second].map((each) => (each.in === 'field' ? 'body' : each.in)).join(' and in the ');
    throw invalidTool(`The tool ${name} has two arguments named ${first.name}: in the ${places}.`, 'Rename one.');
  }

  const inputSchema = standAlone($defs, {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    type: 'object',
    properties: Object.fromEntries(asked.map((each) => [each.name, each.schema])),
    required: asked.filter(({ required }) => required).map((each) => each.name),
    additionalProperties: body?.otherFields ?? false,
  });
  if (JSON.stringify(inputSchema).includes('"format":"binary"')) throw unfit('it takes an upload');
  return {
    name,
    description: description ?? operation.description ?? operation.summary,
    handler,
    method,
    pattern,
    arguments: all,
    body,
    inputSchema,
    ...responseOf(described, handler, mapping.produces),
    scopes: (operation.security ?? []).flatMap((requirement) => Object.values(requirement).flat()),
  };
}

/** Headers and cookies are the caller's own, and so never arguments. */
function parametersOf({ operation: { parameters = [] } }: RouteOperation, pattern: PathPattern): Argument[] {
  return parameters.flatMap(({ name, in: place, required, description, schema, content }): Argument[] => {
    if (place === 'header' && required && UNSENT_HEADER.test(name)) throw unfit(`it needs the header ${name}`);
    if (place === 'header' || place === 'cookie') return [];
    if (place === 'path' && !pattern.variableNames.includes(name)) {
      throw unfit('its path has a wildcard or a required matrix variable');
    }
    const given: JsonSchema = {
      ...(content?.['application/json']?.schema ?? schema),
      ...(description && { description }),
    };
    return [{ name, in: place, required, schema: given, fixed: required ? given['const'] : undefined }];
  });
}

/** An object gives its fields as arguments. Any other body is the one argument `body`. */
function bodyOf({ method, operation: { requestBody }, $defs }: RouteOperation): Body | undefined {
  if (!requestBody) return undefined;
  if (method === 'GET' || method === 'HEAD') throw unfit(`it takes a body with a ${method}`);
  const { content, required, description } = requestBody;
  const types = Object.keys(content);
  const [listed] = [JSON_TYPE, FORM_TYPE, /^text\//i, /^(?:\*|application)\/\*$/].flatMap((kind) =>
    types.filter((type) => kind.test(type)),
  );
  if (!listed) throw unfit('it takes an upload, or a body that is not JSON, a form or text');
  const mediaType = listed.replace('text/*', 'text/plain').replace(/^.*\*.*$/, 'application/json');

  const schema = resolved($defs, content[listed]!.schema);
  const { type, properties, required: needed = [], additionalProperties } = schema;
  const isCombined = ['anyOf', 'oneOf', 'allOf'].some((keyword) => keyword in schema);
  if (type !== 'object' || !properties || isCombined || /^text\//i.test(mediaType)) {
    const whole = { ...schema, ...(description && { description }) };
    return { mediaType, required, arguments: [{ name: 'body', in: 'body', required, schema: whole }] };
  }
  const fields = Object.entries(properties).map(([name, field]): Argument => ({
    name,
    in: 'field',
    required: required && needed.includes(name),
    schema: field,
  }));
  return { mediaType, required, arguments: fields, otherFields: additionalProperties || undefined };
}

/** A client refuses a result that does not fit the schema, so there is one only if every success is that JSON. */
function responseOf(
  { operation, $defs }: RouteOperation,
  { responseType }: HandlerMethod,
  produces: readonly string[],
): Pick<ToolModel, 'accept' | 'outputSchema'> {
  const successes = Object.entries(operation.responses).filter(([status]) => status.startsWith('2'));
  const offered = Object.entries(successes[0]?.[1].content ?? {});
  if (offered.length > 0 && offered.every(([type]) => EVENTS_TYPE.test(type))) throw unfit('it sends events');

  const named = produces.filter((type) => !type.startsWith('!') && !EVENTS_TYPE.test(type));
  const produced = named.find((type) => JSON_TYPE.test(type)) ?? named[0];
  const [type = '', content] = offered.find(([each]) => each === produced) ?? offered[0] ?? [];
  const schema = resolved($defs, content?.schema ?? {});
  const isKnown = successes.length === 1 && JSON_TYPE.test(type) && Object.keys(schema).length > 0;
  return {
    accept: produced ?? (isKnown ? type : '*/*'),
    outputSchema: isKnown && !shapeOf(responseType).optional ? standAlone($defs, schema) : undefined,
  };
}

type Definitions = RouteOperation['$defs'];

function resolved($defs: Definitions, { $ref, ...schema }: JsonSchema): JsonSchema {
  return $ref === undefined ? schema : { ...resolved($defs, $defs[$ref.replace('#/$defs/', '')]!), ...schema };
}

/** The schema with only the definitions that it leads to, since an agent pays for each word. */
function standAlone($defs: Definitions, schema: JsonSchema): JsonSchema {
  const reached = new Set([schema]);
  for (const each of reached) {
    const text = JSON.stringify(each);
    for (const [name, target] of Object.entries($defs)) if (text.includes(`"#/$defs/${name}"`)) reached.add(target);
  }
  const used = Object.entries($defs).filter(([, target]) => reached.has(target));
  return used.length > 0 ? { ...schema, $defs: Object.fromEntries(used) } : schema;
}

export function invalidTool(message: string, remedy: string): StartupError {
  return StartupError.of('INVALID_TOOL', message, remedy);
}

function unfit(reason: string): StartupError {
  const remedy = 'Put Tool on a handler that takes path variables, parameters or JSON, and answers once.';
  return invalidTool(`It cannot be a tool, since ${reason}.`, remedy);
}
