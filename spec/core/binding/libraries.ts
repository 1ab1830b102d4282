// The same forms in each schema library. contract.spec.ts holds them all to the same answers.
import { scope, type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import type { Schema } from 'koa-webmvc';

export interface Forms {
  /** Optional fields of each simple type. */
  flat: Schema;
  /** `name` and `age` are required, `name` is not empty and `age` is at least 18. */
  required: Schema;
  nested: Schema;
  record: Schema;
  unions: Schema;
  /** Variants in which `value` has different types. */
  tagged: Schema;
  intersection: Schema;
  tuple: Schema;
  recursive: Schema;
  defaulted: Schema;
  nullable: Schema;
  transformed: Schema;
  files: Schema;
  /** Declares `name`, and lets other keys through. */
  loose: Schema;
  /** Declares `name`, and refuses other keys. */
  strict: Schema;
  /** Refuses the name `taken`, later. arktype has no async schemas. */
  async?: Schema;
}

const isFree = async (name: string) => name !== 'taken';
const words = (text: string) => text.split(' ');

/** zod 3 and zod 4 share most of their API. With `base` as `z.coerce`, the simple types coerce. */
function zodForms(zod: any, base: any, file: unknown): Forms {
  const int = () => base.number().int();
  const tree = zod.lazy(() => zod.object({ n: int(), kids: zod.array(tree).optional() }));
  return {
    flat: zod
      .object({
        name: base.string(),
        age: int(),
        price: base.number(),
        big: base.bigint(),
        news: base.boolean(),
        born: base.date(),
        size: zod.enum(['S', 'M']),
        tags: zod.array(base.string()),
        ids: zod.array(int()),
      })
      .partial(),
    required: zod.object({ name: base.string().min(1), age: int().min(18) }),
    nested: zod
      .object({
        address: zod.object({ city: base.string(), zip: int() }).partial(),
        items: zod.array(zod.object({ qty: int(), gift: base.boolean().optional() })),
        grid: zod.array(zod.array(int())),
      })
      .partial(),
    record: zod.object({ stock: zod.record(zod.string(), int()) }),
    unions: zod
      .object({
        limit: zod.union([zod.literal('none'), int()]),
        level: zod.union([zod.literal(1), zod.literal(2)]),
        pick: zod.union([zod.literal('all'), zod.array(int())]),
        owner: zod.union([zod.object({ id: int() }), int()]),
        code: zod.union([zod.literal(''), int()]),
      })
      .partial(),
    tagged: zod.discriminatedUnion('kind', [
      zod.object({ kind: zod.literal('count'), value: int() }),
      zod.object({ kind: zod.literal('label'), value: base.string() }),
    ]),
    intersection: zod.intersection(zod.object({ a: int() }), zod.object({ b: base.boolean() })),
    tuple: zod.object({ pair: zod.tuple([int(), base.boolean()]) }),
    recursive: tree,
    defaulted: zod.object({ page: int().default(1), news: base.boolean().default(true) }),
    nullable: zod.object({ age: int().nullable(), other: int().nullable().optional() }),
    transformed: zod.object({ title: base.string().transform(words), double: int().transform((n) => n * 2) }),
    files: zod.object({ title: base.string(), cover: file, pages: zod.array(file) }).partial(),
    loose: zod.object({ name: base.string() }).passthrough(),
    strict: zod.object({ name: base.string() }).strict(),
    async: zod.object({ name: base.string().refine(isFree), age: int() }),
  };
}

function miniForms(): Forms {
  const { object, partial, array, string, int, boolean, literal, union, optional } = mini;
  const tree = object({
    n: int(),
    get kids(): mini.ZodMiniType {
      return optional(array(tree));
    },
  });
  return {
    flat: partial(
      object({
        name: string(),
        age: int(),
        price: mini.number(),
        big: mini.bigint(),
        news: boolean(),
        born: mini.date(),
        size: mini.enum(['S', 'M']),
        tags: array(string()),
        ids: array(int()),
      }),
    ),
    required: object({ name: string().check(mini.minLength(1)), age: int().check(mini.gte(18)) }),
    nested: partial(
      object({
        address: partial(object({ city: string(), zip: int() })),
        items: array(object({ qty: int(), gift: optional(boolean()) })),
        grid: array(array(int())),
      }),
    ),
    record: object({ stock: mini.record(string(), int()) }),
    unions: partial(
      object({
        limit: union([literal('none'), int()]),
        level: literal([1, 2]),
        pick: union([literal('all'), array(int())]),
        owner: union([object({ id: int() }), int()]),
        code: union([literal(''), int()]),
      }),
    ),
    tagged: union([
      object({ kind: literal('count'), value: int() }),
      object({ kind: literal('label'), value: string() }),
    ]),
    intersection: mini.intersection(object({ a: int() }), object({ b: boolean() })),
    tuple: object({ pair: mini.tuple([int(), boolean()]) }),
    recursive: tree,
    defaulted: object({ page: mini._default(int(), 1), news: mini.prefault(boolean(), true) }),
    nullable: object({ age: union([int(), mini.null()]), other: mini.nullish(int()) }),
    transformed: object({
      title: mini.pipe(string(), mini.transform(words)),
      double: mini.pipe(
        int(),
        mini.transform((n) => n * 2),
      ),
    }),
    files: partial(object({ title: string(), cover: mini.instanceof(File), pages: array(mini.file()) })),
    loose: mini.looseObject({ name: string() }),
    strict: mini.strictObject({ name: string() }),
    async: object({ name: string().check(mini.refine(isFree)), age: int() }),
  };
}

function valibotForms(): Forms {
  const { object, partial, array, string, boolean, literal, union, optional, pipe } = v;
  const int = pipe(v.number(), v.integer());
  const tree: v.GenericSchema = object({ n: int, kids: optional(array(v.lazy(() => tree))) });
  return {
    flat: partial(
      object({
        name: string(),
        age: int,
        price: v.number(),
        big: v.bigint(),
        news: boolean(),
        born: v.date(),
        size: v.picklist(['S', 'M']),
        tags: array(string()),
        ids: array(int),
      }),
    ),
    required: object({ name: pipe(string(), v.nonEmpty()), age: pipe(int, v.minValue(18)) }),
    nested: partial(
      object({
        address: partial(object({ city: string(), zip: int })),
        items: array(object({ qty: int, gift: optional(boolean()) })),
        grid: array(array(int)),
      }),
    ),
    record: object({ stock: v.record(string(), int) }),
    unions: partial(
      object({
        limit: union([literal('none'), int]),
        level: v.picklist([1, 2]),
        pick: union([literal('all'), array(int)]),
        owner: union([object({ id: int }), int]),
        code: union([literal(''), int]),
      }),
    ),
    tagged: v.variant('kind', [
      object({ kind: literal('count'), value: int }),
      object({ kind: literal('label'), value: string() }),
    ]),
    intersection: v.intersect([object({ a: int }), object({ b: boolean() })]),
    tuple: object({ pair: v.tuple([int, boolean()]) }),
    recursive: tree,
    defaulted: object({ page: optional(int, 1), news: optional(boolean(), true) }),
    nullable: object({ age: v.nullable(int), other: v.nullish(int) }),
    transformed: object({
      title: pipe(string(), v.transform(words)),
      double: pipe(
        int,
        v.transform((n) => n * 2),
      ),
    }),
    files: partial(object({ title: string(), cover: v.instance(File), pages: array(v.file()) })),
    loose: v.looseObject({ name: string() }),
    strict: v.strictObject({ name: string() }),
    async: v.objectAsync({ name: v.pipeAsync(string(), v.checkAsync(isFree)), age: int }),
  };
}

function arktypeForms(): Forms {
  const int = 'number.integer';
  return {
    flat: type({
      name: 'string',
      age: int,
      price: 'number',
      big: 'bigint',
      news: 'boolean',
      born: 'Date',
      size: "'S' | 'M'",
      tags: 'string[]',
      ids: 'number.integer[]',
    }).partial(),
    required: type({ name: 'string > 0', age: 'number.integer >= 18' }),
    nested: type({
      'address?': { 'city?': 'string', 'zip?': int },
      'items?': type({ qty: int, 'gift?': 'boolean' }).array(),
      'grid?': 'number.integer[][]',
    }),
    record: type({ stock: { '[string]': int } }),
    unions: type({
      limit: "'none' | number.integer",
      level: '1 | 2',
      pick: "'all' | number.integer[]",
      owner: type({ id: int }).or(int),
      code: "'' | number.integer",
    }).partial(),
    tagged: type({ kind: "'count'", value: int }).or({ kind: "'label'", value: 'string' }),
    intersection: type({ a: int }).and({ b: 'boolean' }),
    tuple: type({ pair: [int, 'boolean'] }),
    recursive: scope({ tree: { n: int, 'kids?': 'tree[]' } }).export().tree,
    defaulted: type({ page: 'number.integer = 1', news: 'boolean = true' }),
    nullable: type({ age: 'number.integer | null', 'other?': 'number.integer | null' }),
    transformed: type({ title: type('string').pipe(words), double: type(int).pipe((n) => n * 2) }),
    files: type({ title: 'string', cover: 'File', pages: 'File[]' }).partial(),
    loose: type({ name: 'string' }),
    strict: type({ '+': 'reject', name: 'string' }),
  };
}

export const libraries: Record<string, Forms> = {
  'zod 4': zodForms(z, z, z.file()),
  'zod 4 with z.coerce': zodForms(z, z.coerce, z.file()),
  'zod/mini': miniForms(),
  'zod 3': zodForms(z3, z3, z3.instanceof(File)),
  'zod 3 with z.coerce': zodForms(z3, z3.coerce, z3.instanceof(File)),
  valibot: valibotForms(),
  arktype: arktypeForms(),
};
