import { type HandlerMethod, markerLevels, RequestMapping } from 'koa-webmvc';
import { type Endpoint, type Input, inputsOf, keyOf, type Mapping, USUAL_METHODS } from './endpoints.js';
import { Operation, type OperationOptions, Security } from './markers.js';
import type { Variant } from './merge.js';
import type { OperationObject, SecurityScheme } from './model.js';
import { type PathTemplate, pathTemplate } from './path-template.js';
import { BODY_REFUSALS, type Problem, problemsOf, withoutCodes } from './problems.js';
import { describeRequest } from './request.js';
import { describeResponses } from './responses.js';

/** What one handler adds to the document at one pattern and method. */
export interface Described extends Variant {
  readonly endpoint: Endpoint;
  readonly inputs: readonly Input[];
  readonly path: PathTemplate;
  readonly problems: readonly Problem[];
  readonly schemes: readonly (readonly [name: string, scheme: SecurityScheme])[];
}

export function isHidden(handler: HandlerMethod): boolean {
  return optionsOf(handler).hidden ?? !handler.writesBody;
}

/** @param withCodes Whether each error code has a schema of its own. */
export function describeOperation(endpoint: Endpoint, withCodes: boolean): Described {
  const { handler, mapping, descriptions } = endpoint;
  const { id, summary, description, deprecated } = optionsOf(handler);
  const tags = new Set(
    Operation.all(handler)
      .toReversed()
      .flatMap((each) => each.tags ?? []),
  );
  const inputs = inputsOf(endpoint);
  const path = pathTemplate(mapping.pattern, inputs);
  const request = describeRequest(endpoint, inputs);
  const parameters = [...path.parameters, ...request.parameters];

  const enforced = descriptions.flatMap((each) => each.security ?? []);
  const marked = enforced.length > 0 ? enforced : markedSecurity(handler);
  const options = marked.length > 0 ? marked : impliedSecurity(inputs);
  const security = options.map(({ name, scopes = [] }) => ({ [name]: scopes }));
  const isOptional = options.some(({ optional }) => optional);

  const refusals = request.requestBody ? [...BODY_REFUSALS] : [];
  // What a guard answers is known only if it describes itself.
  if (marked.length > 0 && !isOptional)
    refusals.push({ status: 401, ...(enforced.length > 0 && { code: 'UNAUTHENTICATED' }) });
  const problems = problemsOf(endpoint, inputs, refusals);

  const operation: OperationObject = {
    operationId: id ?? defaultId(endpoint, path),
    summary,
    description,
    tags: tags.size > 0 ? [...tags] : defaultTags(endpoint),
    deprecated,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: request.requestBody,
    responses: describeResponses(endpoint, withCodes ? problems : withoutCodes(problems, endpoint)),
    security: options.length > 0 ? [...security, ...(isOptional ? [{}] : [])] : undefined,
  };
  const schemes = options.map(({ name, scheme }) => [name, scheme] as const);
  return { endpoint, inputs, path, operation, problems, schemes, conditions: conditionsOf(mapping) };
}

/** One way to sign in. */
type SignIn = Exclude<ReturnType<typeof Security.of>, false | undefined>;

/** The markers of the nearest level that has any: the handler, its controller, or a group. */
function markedSecurity(handler: HandlerMethod): SignIn[] {
  const holds = (entry: HandlerMethod['markers'][number]): boolean => handler.markers.includes(entry);
  const levels = markerLevels(handler).map(({ markers }) => Security.all(markers.filter(holds)));
  return (levels.find((level) => level.length > 0) ?? []).filter((option) => option !== false);
}

/** Clients ignore a parameter named `Authorization`, and send that header only for a security scheme. */
function impliedSecurity(inputs: readonly Input[]): SignIn[] {
  const name = 'Authorization';
  const header = inputs.find((input) => keyOf(input) === keyOf({ in: 'header', name }));
  return header ? [{ name, scheme: { type: 'apiKey', in: 'header', name }, optional: !header.required }] : [];
}

function optionsOf(handler: HandlerMethod): OperationOptions {
  return Operation.all(handler).reduceRight((outer, inner) => ({ ...outer, ...inner }), {});
}

/** `Users.show` for a method. A `routes()` handler has no such name, and gets `getUsersById`. */
function defaultId({ mapping, method }: Endpoint, path: PathTemplate): string {
  if (/^[\w$.-]+$/.test(mapping.name)) return mapping.name;
  const words = decodeURIComponent(path.text.replaceAll('{', ' by ')).match(/[\p{L}\p{N}]+/gu) ?? [];
  return method.toLowerCase() + words.map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join('');
}

/** Docs pages group operations by tag. The last word of a controller's prefix tends to name what it serves. */
function defaultTags({ handler, context }: Endpoint): string[] | undefined {
  const { controller } = handler;
  const [own = ''] = [RequestMapping.of(controller)?.path ?? []].flat();
  const prefixes = [...controller.groups.map(({ prefix }) => prefix.split(', ')[0]!), own];
  const segments = prefixes.flatMap((prefix) => context.pattern(prefix).segments);
  const word = segments.findLast((segment) => segment.kind === 'literal' && segment.text !== '');
  return word?.kind === 'literal' ? [word.text] : undefined;
}

/** Linters and docs pages expect a summary, so the id is put into words: `Users.findAll` gives `Users find all`. */
export function defaultSummary({ endpoint, operation }: Described): string | undefined {
  if (!USUAL_METHODS.includes(endpoint.method)) return undefined;
  const words = operation.operationId.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|[._$-]+/gu, ' ').trim();
  return words.toLowerCase().replace(/^./u, (first) => first.toUpperCase());
}

function conditionsOf({ params, headers, consumes, produces, conditions }: Mapping): string[] {
  return [
    ...params,
    ...headers,
    ...(consumes.length > 0 ? [`Content-Type: ${consumes.join(', ')}`] : []),
    ...(produces.length > 0 ? [`Accept: ${produces.join(', ')}`] : []),
    ...conditions.map(({ description }) => description),
  ];
}

/** Of the handlers on one path and method, those that can run: a mapping for any method yields to its twin that names it. */
export function reachable(variants: readonly Described[]): Described[] {
  const twinKey = ({ endpoint, conditions }: Described): string =>
    [endpoint.mapping.pattern.signature, ...conditions].join('\n');
  const namesMethod = ({ endpoint }: Described): boolean => endpoint.mapping.methods.length > 0;
  const named = new Set(variants.filter(namesMethod).map(twinKey));
  return variants.filter((variant) => namesMethod(variant) || !named.has(twinKey(variant)));
}
