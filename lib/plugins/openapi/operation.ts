import type { HandlerMethod } from 'koa-webmvc';
import {
  descriptionsOf,
  type Endpoint,
  type Input,
  inputsOf,
  keyOf,
  type Mapping,
  USUAL_METHODS,
} from './endpoints.js';
import { Operation, type OperationOptions, Security } from './markers.js';
import type { Variant } from './merge.js';
import type { OperationObject, SecurityScheme } from './model.js';
import { type PathTemplate, pathTemplate } from './path-template.js';
import { describeRequest } from './request.js';
import { describeResponses } from './responses.js';

/** What one handler adds to the document at one pattern and method. */
export interface Described extends Variant {
  readonly endpoint: Endpoint;
  readonly inputs: readonly Input[];
  readonly path: PathTemplate;
  readonly schemes: readonly (readonly [name: string, scheme: SecurityScheme])[];
}

export function isHidden(handler: HandlerMethod): boolean {
  return optionsOf(handler).hidden ?? !handler.writesBody;
}

export function describeOperation(endpoint: Endpoint): Described {
  const { handler, mapping } = endpoint;
  const { id, summary, description, deprecated } = optionsOf(handler);
  const tags = new Set(
    Operation.all(handler)
      .toReversed()
      .flatMap((each) => each.tags ?? []),
  );
  const descriptions = descriptionsOf(endpoint);
  const inputs = inputsOf(
    endpoint,
    descriptions.flatMap((each) => each.inputs ?? []),
  );
  const path = pathTemplate(mapping.pattern, inputs);
  const request = describeRequest(endpoint, inputs);
  const parameters = [...path.parameters, ...request.parameters];

  const enforced = descriptions.flatMap((each) => each.security ?? []);
  const marked = enforced.length > 0 ? enforced : markedSecurity(handler);
  const options = marked.length > 0 ? marked : impliedSecurity(inputs);
  const security = options.map(({ name, scopes = [] }) => ({ [name]: scopes }));
  const isOptional = options.some(({ optional }) => optional);

  const refusals = descriptions.flatMap(({ errors = [] }) => errors.map(({ status }) => status));
  const needsPrincipal = handler.parameters.some(({ kind, required }) => kind === 'Principal' && required);
  if (inputs.length > 0) refusals.push(400);
  if (needsPrincipal || (marked.length > 0 && !isOptional)) refusals.push(401);
  if (mapping.produces.length > 0) refusals.push(406);
  if (request.requestBody) refusals.push(415);

  const operation: OperationObject = {
    operationId: id ?? defaultId(endpoint, path),
    summary,
    description,
    tags: tags.size > 0 ? [...tags] : undefined,
    deprecated,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: request.requestBody,
    responses: describeResponses(endpoint, refusals),
    security: options.length > 0 ? [...security, ...(isOptional ? [{}] : [])] : undefined,
  };
  const schemes = options.map(({ name, scheme }) => [name, scheme] as const);
  return { endpoint, inputs, path, operation, schemes, conditions: conditionsOf(mapping) };
}

/** One way to sign in. */
type SignIn = Exclude<ReturnType<typeof Security.of>, false | undefined>;

function markedSecurity(handler: HandlerMethod): SignIn[] {
  const own = Security.all(handler.ownMarkers);
  return (own.length > 0 ? own : Security.all(handler)).filter((option) => option !== false);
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
