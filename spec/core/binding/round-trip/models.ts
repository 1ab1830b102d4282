// Random schemas, described apart from any library, and random values that are valid for them.
import fc from 'fast-check';

export type Fields = Record<string, Model>;
export type Model =
  | { kind: 'string' | 'int' | 'number' | 'boolean' | 'bigint' | 'date' }
  | { kind: 'enum'; values: readonly (string | number | boolean)[] }
  | { kind: 'list' | 'record'; of: Model }
  | { kind: 'tuple' | 'union'; parts: Model[] }
  | { kind: 'object'; fields: Fields }
  /** A discriminated union, whose tag is `is`. */
  | { kind: 'tagged'; variants: Fields[] }
  /** `refine` passes everything. `pipe` wraps the value in a list, so that what follows it is not like the input. */
  | { kind: 'optional' | 'nullable' | 'refine' | 'pipe' | 'lazy'; inner: Model }
  | { kind: 'default'; inner: Model; value: unknown };

/** A valid input, with the model that it took at each union. */
export interface Sample {
  readonly model: Model;
  /** The model without its wrappers. For a union, the option that was taken. */
  readonly base: Model;
  readonly value: unknown;
  readonly children?: [key: string | number, Sample][];
}

const PIECES = [
  ...Array.from(' ,&=+%;<>"\'[]{}\\.\t\n#é日😀a1'),
  '%2C',
  '\r\n',
  'true',
  'null',
  '007',
  ']]>',
  '2026-12-24',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => pieces.join(''));
const keys = fc.constantFrom(
  'k',
  'Key',
  '0',
  '7',
  'a b',
  'a.b',
  'a[0]',
  'é',
  'x:y',
  '_k',
  'entry',
  'key',
  'toString',
  '',
);
const names = fc.constantFrom('a', 'b', 'name', 'é', '_id', 'x-y', 'length', 'key');

const LEAVES: Record<string, fc.Arbitrary<unknown>> = {
  string: text,
  int: fc.maxSafeInteger(),
  number: fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
  boolean: fc.boolean(),
  bigint: fc.oneof(fc.bigInt(-9n, 9n), fc.bigInt(-(10n ** 25n), 10n ** 25n)),
  date: fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }),
};

const plain = (...kinds: string[]) => fc.constantFrom(...kinds).map((kind) => ({ kind }) as Model);
const enumOf = (...lists: (string | number | boolean)[][]) =>
  fc.constantFrom(...lists).map((values): Model => ({ kind: 'enum', values }));
const leaf = fc.oneof(
  { weight: 5, arbitrary: plain(...Object.keys(LEAVES)) },
  enumOf(['S', 'M'], ['name,asc', 'a b', '01'], [1, 2.5], [true], ['none', 0]),
);

function wrapped(model: fc.Arbitrary<Model>, ...kinds: string[]): fc.Arbitrary<Model> {
  return fc
    .tuple(model, fc.shuffledSubarray(kinds, { maxLength: 3 }), fc.nat(2), fc.nat())
    .map(([base, chosen, most, seed]) =>
      chosen.slice(0, most * 2).reduce((inner: Model, kind) => {
        if (kind !== 'default') return { kind, inner } as Model;
        return base.kind in LEAVES
          ? { kind, inner, value: fc.sample(LEAVES[base.kind]!, { seed, numRuns: 1 })[0] }
          : inner;
      }, base),
    );
}

function fieldsAt(depth: number): fc.Arbitrary<Fields> {
  const field = wrapped(modelAt(depth), 'optional', 'nullable', 'default', 'refine', 'pipe', 'lazy');
  return fc.dictionary(names, field, { minKeys: 1, maxKeys: 3, noNullPrototype: true });
}

const modelAt: (depth: number) => fc.Arbitrary<Model> = fc.memo((depth) => {
  if (depth <= 1) return leaf;
  const item = wrapped(modelAt(depth - 1), 'nullable', 'refine', 'pipe', 'lazy');
  const object = fieldsAt(depth - 1).map((fields): Model => ({ kind: 'object', fields }));
  const list = item.map((of): Model => ({ kind: 'list', of }));
  const union = (...options: fc.Arbitrary<Model>[]) =>
    fc.tuple(...options).map((parts): Model => ({ kind: 'union', parts }));
  return fc.oneof(
    { weight: 3, arbitrary: leaf },
    { weight: 3, arbitrary: list },
    { weight: 2, arbitrary: object },
    { weight: 2, arbitrary: item.map((of): Model => ({ kind: 'record', of })) },
    fc.array(item, { minLength: 1, maxLength: 3 }).map((parts): Model => ({ kind: 'tuple', parts })),
    fc
      .array(fieldsAt(depth - 1), { minLength: 2, maxLength: 3 })
      .map((variants): Model => ({ kind: 'tagged', variants })),
    // Options that text can tell apart.
    union(plain('int', 'number', 'bigint'), fc.oneof(plain('date', 'boolean'), enumOf(['all']))),
    union(
      ...['p', 'q'].map((own) =>
        modelAt(depth - 1).map((a): Model => ({ kind: 'object', fields: { [own]: { kind: 'int' }, a } })),
      ),
    ),
    union(
      enumOf(['all']),
      fc.oneof(
        object,
        plain('int', 'date', 'bigint').map((of): Model => ({ kind: 'list', of })),
      ),
    ),
  );
});

export const models: fc.Arbitrary<Model> = fc.oneof(
  { weight: 5, arbitrary: fieldsAt(3).map((fields): Model => ({ kind: 'object', fields })) },
  { weight: 4, arbitrary: modelAt(5).map((a): Model => ({ kind: 'object', fields: { a } })) },
  fc.array(fieldsAt(2), { minLength: 2, maxLength: 2 }).map((variants): Model => ({ kind: 'tagged', variants })),
);

export function variantOf(fields: Fields, index: number): Model {
  return { kind: 'object', fields: { is: { kind: 'enum', values: [`v${index}`] }, ...fields } };
}

/** A model in short, for the report of a fault. */
export function nameOf(model: Model): string {
  const fields = (all: Fields) =>
    `{ ${Object.entries(all)
      .map(([name, field]) => `${name}: ${nameOf(field)}`)
      .join(', ')} }`;
  if ('inner' in model) return `${nameOf(model.inner)}.${model.kind}`;
  if ('of' in model) return `${model.kind}(${nameOf(model.of)})`;
  if ('parts' in model) return `${model.kind}(${model.parts.map(nameOf).join(', ')})`;
  if ('variants' in model) return `tagged(${model.variants.map(fields).join(', ')})`;
  return 'fields' in model ? fields(model.fields) : 'values' in model ? JSON.stringify(model.values) : model.kind;
}

/** Whether the model has one of these wrappers. */
export function has(model: Model, ...kinds: Model['kind'][]): boolean {
  return kinds.includes(model.kind) || ('inner' in model && has(model.inner, ...kinds));
}

export function baseOf(model: Model): Model {
  return 'inner' in model ? baseOf(model.inner) : model;
}

export function samplesOf(model: Model): fc.Arbitrary<Sample> {
  const base = baseOf(model);
  const blanks = [...(has(model, 'nullable') ? [null] : []), ...(has(model, 'optional', 'default') ? [undefined] : [])];
  const present = presentSamples(base).map((sample) => ({ base, ...sample, model }));
  return fc.oneof({ weight: 3, arbitrary: present }, ...blanks.map((value) => fc.constant({ model, base, value })));
}

function presentSamples(model: Model): fc.Arbitrary<Partial<Sample> & { value: unknown }> {
  const list = (items: Sample[]) => ({ value: items.map(({ value }) => value), children: [...items.entries()] });
  const object = (fields: Record<string, Sample>) => {
    const children = Object.entries(fields).filter(([, { value }]) => value !== undefined);
    return { value: Object.fromEntries(children.map(([key, { value }]) => [key, value])), children };
  };
  switch (model.kind) {
    case 'enum':
      return fc.constantFrom(...model.values).map((value) => ({ value }));
    case 'list':
      return fc.array(samplesOf(model.of), { maxLength: 3 }).map(list);
    case 'tuple':
      return fc.tuple(...model.parts.map(samplesOf)).map(list);
    case 'record':
      return fc.dictionary(keys, samplesOf(model.of), { maxKeys: 3 }).map(object);
    case 'object':
      return fc
        .record(Object.fromEntries(Object.entries(model.fields).map(([name, field]) => [name, samplesOf(field)])))
        .map(object);
    case 'tagged':
      return fc.oneof(...model.variants.map(variantOf).map(samplesOf));
    case 'union':
      return fc.oneof(...model.parts.map(samplesOf));
    default:
      return LEAVES[model.kind]!.map((value) => ({ value }));
  }
}
