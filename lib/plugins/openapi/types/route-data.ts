import type { DeclaredType } from 'koa-webmvc';
import { groups } from '../lists.js';
import { Responds } from '../markers.js';
import { familyOf, namedTypes } from '../media-types.js';
import type { JsonSchema } from '../model.js';
import type { Described } from '../operation.js';
import { type Problem, problemSchema } from '../problems.js';
import { resultOf } from '../responses.js';
import { objectType, type TypePrinter, union } from './type-printer.js';

/**
 * The type of what a successful call of this handler gives.
 * @param handlerType Gives the type of the handler itself, if that can be imported. It is asked only where nothing is declared.
 */
export function dataType(described: Described, printer: TypePrinter, handlerType: () => string | undefined): string {
  const { handler, mapping, method, schemas } = described.endpoint;
  const main = resultOf(handler).type;
  const inferred = (make: (handler: string) => string, otherwise = 'unknown'): string => {
    const type = main === undefined && handler.writesBody ? handlerType() : undefined;
    return type ? make(type) : otherwise;
  };

  const read = (mediaType: string, schema: JsonSchema, declared: DeclaredType | undefined): string => {
    const print = (what: JsonSchema, infer: (handler: string) => string): string =>
      Object.keys(what).length === 0 || declared === undefined ? inferred(infer) : printer.print(what, 'output');
    const whole = (): string => {
      const type = print(schema, (inner) => `DataOf<${inner}>`);
      // The client reads a body of `null` as none.
      return schemas.takesNull(schema) ? `Exclude<${type}, null> | undefined` : type;
    };
    const family = familyOf(mediaType);
    if (family === 'events')
      return `AsyncIterable<ServerEvent<${print(schema, (type) => `ItemOf<${type}, "events">`)}>>`;
    if (family === 'lines') return `AsyncIterable<${print(schema, (type) => `ItemOf<${type}>`)}>`;
    // Only a file is sent with the headers that tell it from text.
    if (schema['format'] === 'binary' && (family !== 'text' || declared === undefined || isFile(declared)))
      return 'Blob';
    if (family === 'text' || family === 'xml') {
      if (declared === undefined) return inferred((type) => `TextOf<${type}>`, 'string | Blob');
      // An enum is sent as text too.
      return schemas.isText(schema) && schema['format'] !== 'binary' ? whole() : 'string';
    }
    return family === 'json' || family === 'any' ? whole() : 'Blob';
  };

  const declaredAt = (status: string): DeclaredType | undefined =>
    handler.responseTypes.get(Number(status)) ??
    Responds.all(handler).find((each) => each.status === status)?.type ??
    main;
  const successes = Object.entries(described.operation.responses).filter(([status]) => status.startsWith('2'));
  const types = successes.flatMap(([status, { content }]) => {
    // A listed 200 or 201 without a type says nothing of the body.
    if (!content)
      return /^20[01]/.test(status) && method !== 'HEAD' ? inferred((type) => `DataOf<${type}>`) : 'undefined';
    const offered = Object.entries(content).slice(0, namedTypes(mapping.produces).length || 1);
    return offered.map(([mediaType, { schema }]) => read(mediaType, schema, declaredAt(status)));
  });
  return types.length > 0 ? union(types) : 'unknown';
}

function isFile(type: unknown): boolean {
  return type !== Uint8Array && type !== Buffer && !Array.isArray(type);
}

/** A route's `errors`, its problem documents, and its `bodies`, those that are declared for other statuses than 2xx. */
export function failureMembers(variants: readonly Described[], printer: TypePrinter): string[] {
  const problems = (test: (problem: Problem) => unknown): string[] =>
    variants.flatMap(({ problems: all, endpoint }) =>
      all.filter(test).map((problem) => printer.print(problemSchema(problem, endpoint), 'output')),
    );
  const errors = union(problems(({ code }) => code));
  const declared = variants.flatMap(({ endpoint: { handler, schemas } }) =>
    [...handler.responseTypes]
      .filter(([status]) => status >= 300)
      .map(([status, type]) => ({ status, type: printer.print(schemas.of(type, 'output'), 'output') })),
  );
  const bodies = groups(declared, ({ status }) => String(status)).map((alike) => {
    const { status } = alike[0]!;
    return `${status}: ${union([...alike.map(({ type }) => type), ...problems((each) => each.status === status)])};`;
  });
  return [
    ...(errors === 'never' ? [] : [`errors: ${errors};`]),
    ...(bodies.length > 0 ? [`bodies: ${objectType(bodies)};`] : []),
  ];
}
