/** How each library spells the schemas that parity.spec.ts generates. */
export interface Dialect {
  make: Record<string, (...parts: any[]) => any>;
  /** Builds the whole schema, or gives nothing if the library refuses to. */
  finish(build: () => any): any;
  /** The library's public parse, as a Standard Schema result. */
  parse(schema: any, value: unknown, waits: boolean): unknown;
  /** Whether the library's async parse is known to contradict its sync one, for a schema with these parts. */
  differsWhenAsync?(makers: Set<string>): boolean;
}

const lengthOf = (value: unknown) => String(JSON.stringify(value)).length;
const passes = (value: unknown) => lengthOf(value) % 4 !== 0;
const wrapped = (value: unknown) => [value];
const throwing = (value: unknown) => {
  if (lengthOf(value) % 3 === 0) throw new Error('thrown');
  return true;
};
const later =
  (work: (...parts: any[]) => unknown) =>
  async (...parts: any[]) => {
    await Promise.resolve();
    return work(...parts);
  };
/** As a query builder is: no promise, and idle until it is awaited. */
const thenable =
  (work: (...parts: any[]) => unknown) =>
  // oxlint-disable-next-line unicorn/no-thenable
  (...parts: any[]) => ({ then: (resolve, reject) => later(work)(...parts).then(resolve, reject) });

const hasAny = (makers: Set<string>, ...names: string[]) => names.some((name) => makers.has(name));

function zod(z: any, flavour: 3 | 4 | 'mini'): Dialect {
  const mini = flavour === 'mini';
  const refine = (schema, test) => (mini ? schema.check(z.refine(test)) : schema.refine(test));
  const superRefine = (schema, test) => (mini ? schema.check(z.superRefine(test)) : schema.superRefine(test));
  const map = (schema, change) => (mini ? z.pipe(schema, z.transform(change)) : schema.transform(change));
  const complain = (value, context) => {
    if (!passes(value)) context.addIssue({ code: 'custom', message: 'late' });
  };
  return {
    make: {
      string: () => z.string(),
      positive: () => (mini ? z.number().check(z.positive()) : z.number().positive()),
      int: () => (flavour === 3 ? z.number().int() : z.int()),
      literal: () => z.literal('a'),
      unknown: () => z.unknown(),
      array: (item) => z.array(item),
      record: (item) => z.record(z.string(), item),
      shortKeys: (item) => z.record(mini ? z.string().check(z.maxLength(1)) : z.string().max(1), item),
      tuple: (item) => (flavour === 3 ? z.tuple([item]).rest(item) : z.tuple([item], item)),
      strict: (a) => z.strictObject({ a }),
      recursive: (leaf) => {
        const self = z.lazy(() => z.union([z.array(self), z.object({ a: self }), leaf]));
        return self;
      },
      optional: (inner) => z.optional(inner),
      nullable: (inner) => z.nullable(inner),
      defaulted: (inner) => (mini ? z._default(inner, 'a') : inner.default('a')),
      caught: (inner) => (mini ? z.catch(inner, 'no') : inner.catch('no')),
      lazy: (inner) => z.lazy(() => inner),
      refined: (inner) => refine(inner, passes),
      mapped: (inner) => map(inner, wrapped),
      throwing: (inner) => refine(inner, throwing),
      awaited: (inner) => refine(inner, later(passes)),
      awaitedTwice: (inner) => refine(refine(inner, later(passes)), later(throwing)),
      awaitedMap: (inner) => map(inner, later(wrapped)),
      thenable: (inner) => superRefine(inner, flavour === 3 ? thenable(complain) : thenable(passes)),
      // Only zod 3 and zod/mini await what is no promise.
      thenableMap: (inner) => map(inner, flavour === 4 ? later(wrapped) : thenable(wrapped)),
      rejecting: (inner) => refine(inner, later(throwing)),
      object: (a, b) => z.object({ a, b }),
      union: (a, b) => z.union([a, b]),
      open: (a, b) => (mini ? z.catchall(z.object({ a }), b) : z.object({ a }).catchall(b)),
      both: (a, b) => z.intersection(a, b),
      tagged: (a, b) =>
        z.discriminatedUnion('b', [z.object({ b: z.literal('a'), a }), z.object({ b: z.literal('b'), a: b })]),
      piped: (a, b) => (mini ? z.pipe(a, b) : a.pipe(b)),
    },
    finish: (build) => build(),
    async parse(schema, value, waits) {
      const { success, data, error } = await (waits ? schema.safeParseAsync(value) : schema.safeParse(value));
      return success ? { value: data } : error;
    },
    differsWhenAsync(makers) {
      const union = hasAny(makers, 'union', 'recursive');
      // It goes on to the options after the one that passed.
      if (flavour === 3) return union && hasAny(makers, 'throwing', 'rejecting', 'awaitedTwice');
      // It misplaces the items of a rest, and zod/mini passes over an option that has a transform.
      return makers.has('tuple') || (mini && union && makers.has('mapped'));
    },
  };
}

function valibot(v: any): Dialect {
  /** Takes the async form of a function where a part is async. */
  const either =
    (name: string, ...parts: any[]) =>
    (...given: any[]) =>
      v[parts.some((part) => part.async) ? `${name}Async` : name](...given);
  const pipe = (...steps: any[]) => either('pipe', ...steps)(...steps);
  return {
    make: {
      string: () => v.string(),
      positive: () => v.pipe(v.number(), v.gtValue(0)),
      int: () => v.message(v.pipe(v.number(), v.integer()), 'whole'),
      literal: () => v.literal('a'),
      unknown: () => v.unknown(),
      array: (item) => either('array', item)(item),
      record: (item) => either('record', item)(v.string(), item),
      shortKeys: (item) => either('record', item)(v.pipe(v.string(), v.maxLength(1)), item),
      tuple: (item) => either('tupleWithRest', item)([item], item),
      strict: (a) => either('strictObject', a)({ a }),
      recursive: (leaf) => {
        const self = either(
          'lazy',
          leaf,
        )(() => either('union', leaf)([either('array', leaf)(self), either('object', leaf)({ a: self }), leaf]));
        return self;
      },
      optional: (inner) => either('optional', inner)(inner),
      nullable: (inner) => v.message(either('nullable', inner)(inner), 'neither'),
      defaulted: (inner) => either('optional', inner)(inner, 'a'),
      caught: (inner) => either('fallback', inner)(inner, 'no'),
      lazy: (inner) => either('lazy', inner)((input = 0) => (input === 22 ? v.null() : inner)),
      refined: (inner) => pipe(inner, v.check(passes)),
      mapped: (inner) => pipe(inner, v.transform(wrapped)),
      throwing: (inner) => pipe(inner, v.check(throwing)),
      awaited: (inner) => pipe(inner, v.checkAsync(later(passes))),
      awaitedTwice: (inner) => pipe(inner, v.checkAsync(later(passes)), v.checkAsync(later(throwing))),
      awaitedMap: (inner) => pipe(inner, v.transformAsync(later(wrapped))),
      thenable: (inner) => pipe(inner, v.checkAsync(thenable(passes))),
      thenableMap: (inner) => pipe(inner, v.transformAsync(thenable(wrapped))),
      rejecting: (inner) => pipe(inner, v.checkAsync(later(throwing))),
      object: (a, b) => either('object', a, b)({ a, b }),
      union: (a, b) => either('union', a, b)([a, b]),
      open: (a, b) => either('objectWithRest', a, b)({ a: either('optional', a)(a, 'a') }, b),
      both: (a, b) => either('intersect', a, b)([a, b]),
      tagged: (a, b) =>
        either(
          'variant',
          a,
          b,
        )('b', [either('object', a)({ b: v.literal('a'), a }), either('object', b)({ b: v.literal('b'), a: b })]),
      piped: pipe,
    },
    finish: (build) => build(),
    async parse(schema, value) {
      const { success, output, issues } = await v.safeParseAsync(schema, value);
      return success ? { value: output } : { issues };
    },
  };
}

/** arktype awaits nothing: a promise is a value to it, and a narrow that gives one has passed. */
function arktype({ type, scope }: any): Dialect {
  const narrow = (test) => (inner) => [inner, ':', test];
  const map = (change) => (inner) => [inner, '=>', change];
  return {
    make: {
      string: () => 'string',
      positive: () => 'number>0',
      int: () => 'number.integer',
      literal: () => "'a'",
      unknown: () => 'unknown',
      array: (item) => [item, '[]'],
      record: (item) => ({ '[string]': item }),
      shortKeys: (item) => ({ '[string<2]': item, '+': 'reject' }),
      tuple: (item) => [item, '...', [item, '[]']],
      strict: (a) => ({ a, '+': 'reject' }),
      recursive: (leaf) => scope({ leaf, self: ['leaf', '|', { a: 'self | self[]' }] }).export().self,
      optional: (inner) => ({ 'a?': inner }),
      nullable: (inner) => [inner, '|', 'null'],
      defaulted: (inner) => ({ a: inner, b: "string = 'a'" }),
      caught: (inner) => [inner, '=>', (value, context) => (passes(value) ? value : context.error('refused'))],
      lazy: (inner) => () => type(inner),
      refined: narrow(passes),
      mapped: map(wrapped),
      throwing: narrow(throwing),
      awaited: narrow(later(passes)),
      awaitedTwice: (inner) => narrow(throwing)(narrow(later(passes))(inner)),
      awaitedMap: map(later(wrapped)),
      thenable: narrow(thenable(passes)),
      thenableMap: map(wrapped),
      rejecting: map((value) => throwing(value) && value),
      object: (a, b) => ({ a, b }),
      union: (a, b) => [a, '|', b],
      open: (a, b) => ({ 'a?': a, '[/^c/]': b }),
      both: (a, b) => [a, '&', b],
      tagged: (a, b) => [{ b: "'a'", a }, '|', { b: "'b'", a: b }],
      piped: (a, b) => [a, '|>', b],
    },
    finish(build) {
      try {
        const made = type.raw(build());
        // A type is compiled on first use, which may call a narrow.
        return made.references && made;
      } catch {
        // Such as an intersection that nothing can meet.
        return undefined;
      }
    },
    parse(schema, value) {
      const output = schema(value);
      return output instanceof type.errors ? { issues: output } : { value: output };
    },
  };
}

export const dialects: Record<string, () => Promise<Dialect>> = {
  'zod 4': async () => zod((await import('zod')).z, 4),
  'zod 4.4': async () => zod((await import('zod44')).z, 4),
  'zod/mini': async () => zod(await import('zod/mini'), 'mini'),
  'zod/mini 4.4': async () => zod(await import('zod44/mini'), 'mini'),
  'zod 3': async () => zod((await import('zod3')).z, 3),
  valibot: async () => valibot(await import('valibot')),
  'arktype 3': async () => arktype(await import('arktype')),
  'arktype 2': async () => arktype(await import('arktype2')),
};
