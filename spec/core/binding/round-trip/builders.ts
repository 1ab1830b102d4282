// Each library's schema for a model.
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import type { Schema } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { type Fields, type Model, variantOf } from './models.js';

type Build = (model: Model) => any;

const wrap = (value: unknown) => [value];
const each = (fields: Fields, build: Build) =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, build(field)]));

function zodBuilder(zod: any): Build {
  const oneOf = (options: unknown[]) => (options.length === 1 ? options[0] : zod.union(options));
  return function build(model) {
    // prettier-ignore
    switch (model.kind) {
      case 'int': return zod.number().int();
      case 'enum': return typeof model.values[1] === 'string' ? zod.enum(model.values) : oneOf(model.values.map((value) => zod.literal(value)));
      case 'list': return zod.array(build(model.of));
      case 'record': return zod.record(zod.string(), build(model.of));
      case 'tuple': case 'union': return zod[model.kind](model.parts.map(build));
      case 'object': return zod.object(each(model.fields, build));
      case 'tagged': return zod.discriminatedUnion('is', model.variants.map(variantOf).map(build));
      case 'optional': case 'nullable': return build(model.inner)[model.kind]();
      case 'default': return build(model.inner).default(model.value);
      case 'refine': return build(model.inner).refine(() => true);
      case 'pipe': return build(model.inner).transform(wrap).pipe(zod.array(zod.any()));
      case 'lazy': { const inner = build(model.inner); return zod.lazy(() => inner); }
      default: return zod[model.kind]();
    }
  };
}

function valibot(model: Model): any {
  // prettier-ignore
  switch (model.kind) {
    case 'int': return v.pipe(v.number(), v.integer());
    case 'enum': return model.values.length === 1 ? v.literal(model.values[0]!) : v.picklist(model.values as string[]);
    case 'list': return v.array(valibot(model.of));
    case 'record': return v.record(v.string(), valibot(model.of));
    case 'tuple': return v.tuple(model.parts.map(valibot));
    case 'union': return v.union(model.parts.map(valibot));
    case 'object': return v.object(each(model.fields, valibot));
    case 'tagged': return v.variant('is', model.variants.map(variantOf).map(valibot));
    case 'optional': return v.optional(valibot(model.inner));
    case 'nullable': return v.nullable(valibot(model.inner));
    case 'default': return v.optional(valibot(model.inner), model.value);
    case 'refine': return v.pipe(valibot(model.inner), v.check(() => true));
    case 'pipe': return v.pipe(valibot(model.inner), v.transform((value) => wrap(value).length), v.integer());
    case 'lazy': { const inner = valibot(model.inner); return v.lazy(() => inner); }
    default: return { string: v.string, number: v.number, boolean: v.boolean, bigint: v.bigint, date: v.date }[model.kind]();
  }
}

function arktypeBuilder(define: any): Build {
  // In arktype it is the key that is optional or has a default, wherever the model has that wrapper.
  function field(model: Model, schema = build(model)): unknown {
    if (model.kind === 'default') return schema.default(() => model.value);
    if (model.kind === 'optional') return schema.optional();
    return 'inner' in model ? field(model.inner, schema) : schema;
  }
  const anyOf = (options: Model[]) => options.map(build).reduce((all, option) => all.or(option));
  function build(model: Model): any {
    // prettier-ignore
    switch (model.kind) {
      case 'int': return define('number.integer');
      case 'date': return define('Date');
      case 'enum': return define.enumerated(...model.values);
      case 'list': return build(model.of).array();
      case 'record': return define({ '[string]': build(model.of) });
      case 'tuple': return define(model.parts.map(build));
      case 'union': return anyOf(model.parts);
      case 'object': return define(each(model.fields, field));
      case 'tagged': return anyOf(model.variants.map(variantOf));
      case 'optional': return build(model.inner).or('undefined');
      case 'nullable': return build(model.inner).or('null');
      case 'refine': return build(model.inner).narrow(() => true);
      case 'pipe': return build(model.inner).pipe(wrap);
      case 'default': case 'lazy': return build(model.inner);
      default: return define(model.kind);
    }
  }
  return build;
}

export const builders: Record<string, (model: Model) => Schema> = {
  'zod 4': zodBuilder(z),
  'zod 3': zodBuilder(z3),
  valibot,
  'arktype 3': arktypeBuilder(type),
  'arktype 2': arktypeBuilder(type2),
};
