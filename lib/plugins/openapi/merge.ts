import { keyOf } from './endpoints.js';
import { distinct, groups } from './lists.js';
import type { Content, OperationObject, ParameterObject, RequestBodyObject, ResponseObject } from './model.js';
import { anyOfSchemas } from './schemas.js';

/** One handler's operation, and the conditions that tell it from the others on its path and method. */
export interface Variant {
  readonly operation: OperationObject;
  readonly conditions: readonly string[];
}

/** OpenAPI has one operation for a path and method, so it must allow whatever any of their handlers does. */
export function mergeOperations(variants: readonly Variant[]): OperationObject {
  const operations = variants.map(({ operation }) => operation);
  const first = operations[0]!;
  if (operations.length === 1) return first;
  const tags = distinct(operations.flatMap((operation) => operation.tags ?? []));
  const isSecured = operations.some(({ security }) => security?.length);
  return {
    operationId: first.operationId,
    summary: operations.find(({ summary }) => summary)?.summary,
    description: variants.map(describeVariant).join('\n'),
    tags: tags.length > 0 ? tags : undefined,
    deprecated: operations.every(({ deprecated }) => deprecated) || undefined,
    parameters: mergeParameters(operations.map(({ parameters }) => parameters ?? [])),
    requestBody: mergeBodies(operations.map(({ requestBody }) => requestBody)),
    responses: mergeResponses(operations.map(({ responses }) => responses)),
    security: isSecured
      ? distinct(operations.flatMap(({ security }) => (security?.length ? security : [{}])))
      : undefined,
  };
}

function describeVariant({
  operation: { operationId, summary, description, deprecated },
  conditions,
}: Variant): string {
  const when = conditions.length > 0 ? `With ${conditions.map((text) => `\`${text}\``).join(', ')}` : 'Otherwise';
  const text = [summary ?? operationId, description].filter(Boolean).join('\n\n').replaceAll('\n\n', '\n\n  ');
  return `- ${when}${deprecated ? ' (deprecated)' : ''}: ${text}`;
}

function mergeParameters(lists: readonly ParameterObject[][]): ParameterObject[] | undefined {
  const merged = groups(lists.flat(), keyOf).map((alike): ParameterObject => {
    const first = alike[0]!;
    const schema = anyOfSchemas(alike.map((each) => each.content?.['application/json']?.schema ?? each.schema));
    return {
      ...first,
      required: alike.filter(({ required }) => required).length === lists.length,
      description: joinTexts(alike.map(({ description }) => description)),
      ...(first.content ? { content: { 'application/json': { schema } } } : { schema }),
    };
  });
  return merged.length > 0 ? merged : undefined;
}

function mergeBodies(bodies: readonly (RequestBodyObject | undefined)[]): RequestBodyObject | undefined {
  const content = mergeContent(bodies.map((body) => body?.content));
  const description = joinTexts(bodies.map((body) => body?.description));
  return content && { required: bodies.every((body) => body?.required), description, content };
}

export function mergeResponses(all: readonly Record<string, ResponseObject>[]): Record<string, ResponseObject> {
  return mergeByKey(all, (responses) => ({
    description: joinTexts(responses.map(({ description }) => description)) ?? '',
    content: mergeContent(responses.map(({ content }) => content)),
  }));
}

export function mergeContent(all: readonly (Content | undefined)[]): Content | undefined {
  const present = all.filter((content) => content !== undefined);
  if (present.length === 0) return undefined;
  return mergeByKey(present, (alike) => {
    const encodings = alike.flatMap(({ encoding = {} }) => Object.entries(encoding));
    const encoding = encodings.length > 0 ? Object.fromEntries(encodings) : undefined;
    return { schema: anyOfSchemas(alike.map(({ schema }) => schema)), encoding };
  });
}

function mergeByKey<T>(records: readonly Record<string, T>[], merge: (values: T[]) => T): Record<string, T> {
  const entries = records.flatMap((record) => Object.entries(record));
  return Object.fromEntries(
    groups(entries, ([key]) => key).map((alike) => [alike[0]![0], merge(alike.map(([, value]) => value))]),
  );
}

function joinTexts(texts: readonly (string | undefined)[]): string | undefined {
  return distinct(texts.filter(Boolean)).join('; ') || undefined;
}
