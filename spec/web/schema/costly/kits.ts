import type { Kit } from './cases.js';

function zodKit(z: any): Kit {
  return {
    string: z.string(),
    unknown: z.unknown(),
    optional: z.optional,
    positive: z.number().positive(),
    literal: z.literal,
    array: z.array,
    asyncArray: z.array,
    object: z.object,
    asyncObject: z.object,
    strict: z.strictObject,
    record: (value) => z.record(z.string(), value),
    shortKeys: (value) => z.record(z.string().max(1), value),
    tuple: (rest) => z.tuple([rest]).rest(rest),
    union: z.union,
    tagged: z.discriminatedUnion,
    both: z.intersection,
    refined: (schema, test) => schema.refine(test),
    awaited: (schema, test) => schema.refine(test),
    mapped: (schema, map) => schema.transform(map),
    refusing: (schema) => schema.transform((_, context) => context.addIssue({ code: 'custom', message: 'no' })),
    parsed: (schema) => z.preprocess((text) => JSON.parse(text), schema),
    fallback: (schema, value) => schema.catch(value),
    withGetters:
      z.core &&
      (() => {
        const option = (op) =>
          z.object({
            get args() {
              return z.array(self);
            },
            op: z.literal(op),
          });
        const self = z.union([z.string(), option('and'), option('or')]);
        return self;
      }),
    recursive: (build) => {
      const self = z.lazy(() => build(self));
      return self;
    },
  };
}

function miniKit(z: any): Kit {
  const refined = (schema, test) => schema.check(z.refine(test));
  return {
    string: z.string(),
    unknown: z.unknown(),
    optional: z.optional,
    positive: z.number().check(z.positive()),
    literal: z.literal,
    array: z.array,
    asyncArray: z.array,
    object: z.object,
    asyncObject: z.object,
    strict: z.strictObject,
    record: (value) => z.record(z.string(), value),
    shortKeys: (value) => z.record(z.string().check(z.maxLength(1)), value),
    tuple: (rest) => z.tuple([rest], rest),
    union: z.union,
    tagged: z.discriminatedUnion,
    both: z.intersection,
    refined,
    awaited: refined,
    mapped: (schema, map) => z.pipe(schema, z.transform(map)),
    refusing: (schema) =>
      z.pipe(
        schema,
        z.transform((_, { issues }) => issues.push({ code: 'custom', message: 'no' })),
      ),
    parsed: (schema) =>
      z.pipe(
        z.transform((text) => JSON.parse(text)),
        schema,
      ),
    fallback: z.catch,
    recursive: (build) => {
      const self = z.lazy(() => build(self));
      return self;
    },
  };
}

function valibotKit(v: any): Kit {
  return {
    string: v.string(),
    unknown: v.unknown(),
    optional: v.optional,
    positive: v.pipe(v.number(), v.gtValue(0)),
    literal: v.literal,
    array: v.array,
    asyncArray: v.arrayAsync,
    object: v.object,
    asyncObject: v.objectAsync,
    strict: v.strictObject,
    record: (value) => v.record(v.string(), value),
    shortKeys: (value) => v.record(v.pipe(v.string(), v.maxLength(1)), value),
    tuple: (rest) => v.tupleWithRest([rest], rest),
    union: v.union,
    tagged: v.variant,
    both: (left, right) => v.intersect([left, right]),
    refined: (schema, test) => v.pipe(schema, v.check(test)),
    awaited: (schema, test) => v.pipeAsync(schema, v.checkAsync(test)),
    mapped: (schema, map) => v.pipe(schema, v.transform(map)),
    refusing: (schema) =>
      v.pipe(
        schema,
        v.rawTransform(({ addIssue }) => addIssue()),
      ),
    parsed: (schema) => v.pipe(v.string(), v.parseJson(), schema),
    fallback: v.fallback,
    recursive: (build) => {
      const self = v.lazy(() => build(self));
      return self;
    },
  };
}

/** It builds definitions, so that one can refer to itself. `finish` makes the type. */
function arktypeKit({ type, scope }: any): Kit {
  return {
    string: 'string',
    positive: 'number>0',
    literal: (text) => `'${text}'`,
    array: (item) => [item, '[]'],
    object: (fields) => fields,
    strict: (fields) => ({ ...fields, '+': 'reject' }),
    record: (value) => ({ '[string]': value }),
    shortKeys: (value) => ({ '[string<2]': value, '+': 'reject' }),
    tuple: (rest) => [rest, '...', [rest, '[]']],
    union: (options) => options.reduce((left, right) => [left, '|', right]),
    tagged: (_key, options) => options.reduce((left, right) => [left, '|', right]),
    both: (left, right) => [left, '&', right],
    refined: (schema, test) => [schema, ':', test],
    mapped: (schema, map) => [schema, '=>', map],
    refusing: (schema) => [schema, '=>', (_, context) => context.error('refused')],
    parsed: (schema) => type('string.json.parse').to(schema),
    recursive: (build) => scope({ self: build('self') }).export().self,
    finish: (definition) =>
      Array.isArray(definition) && definition.length === 1 ? [type(definition[0])] : type(definition),
  };
}

export const kits: Record<string, () => Promise<Kit>> = {
  'zod 4': async () => zodKit((await import('zod')).z),
  'zod/mini': async () => miniKit(await import('zod/mini')),
  'zod 3': async () => zodKit((await import('zod3')).z),
  valibot: async () => valibotKit(await import('valibot')),
  'arktype 3': async () => arktypeKit(await import('arktype')),
  'arktype 2': async () => arktypeKit(await import('arktype2')),
};
