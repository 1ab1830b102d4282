// An ORM's `toJSON` leaves out virtuals and getters, and may give a loaded relation as its key. This file adds those
// that are declared. Whatever the application hides or changes, in a `toJSON` or by the ORM's options, stays so.
//
// MikroORM's `__meta` and `__helper` are what its `wrap(entity, true)` gives, which we cannot import. An entity that
// lacks them is left to its `toJSON`. See spec/core/results/response-body-orm.spec.ts.
import { isDeepStrictEqual } from 'node:util';
import { hasMethod, isObject, isPlainObject, own, toList } from '../../../support/objects.js';
import { once } from '../../../support/once.js';
import type { Reading } from '../reading/reading.js';
import { valueAt } from '../validate.js';
import { type Fields, Mismatch, readField, viaToJson } from './values.js';
import { blankOf, isWithheld, type Variant, variantsOf } from './variants.js';

/** What a value's `toJSON` gives, with the declared fields that only its ORM has left out. */
export function jsonOf(value: unknown, declared: Variant): unknown {
  return hasMethod(value, 'toJSON') ? completed(value, [declared], []) : value;
}

/** A model on the way down, and what it is declared as. To meet both again is to go in a circle. */
type Ancestor = readonly [model: unknown, declared: readonly Variant[]];

function completed(given: unknown, declared: readonly Variant[], ancestors: readonly Ancestor[]): unknown {
  const value = hasMethod(given, 'isInitialized') ? loaded(given) : given;
  if (Array.isArray(value) && (value !== given || ancestors.length > 0))
    return value.map((item) => completed(item, declared, ancestors));
  const json = viaToJson(value);
  if (json === value || !isPlainObject(json)) return json;
  if (hasMethod(value, '$isDefault')) return withVirtuals(value as unknown as Document, json, declared);
  const model = sequelizeModel(value as Fields, json) ?? mikroModel(value as Fields);
  if (!model || ancestors.some((each) => each[0] === value && each[1] === declared)) return json;

  const fields = Object.setPrototypeOf({ ...json }, Row.prototype) as Fields;
  const isOrms = once(() => isDeepStrictEqual(json, model.ormJson()));
  for (const [name, field] of fieldsIn(declared)) {
    const written = readField(json, name);
    const inner = variantsOf(field);
    const follows =
      written === undefined
        ? !model.maps(name) && name in (value as Fields) && (isOrms() || letsThrough(model, name))
        : isObjectWanted(inner, written) && model.relates(name) && isDeepStrictEqual(written, model.ormJson()[name]);
    if (!follows || name === '__proto__') continue;
    const held = readField(value as Fields, name);
    fields[name] = leavesOf(inner).some(isObjectVariant)
      ? completed(held, inner, [...ancestors, [value, declared]])
      : held;
  }
  return fields;
}

/** What a model gives, where it is still to be told from plain data. */
class Row {}

/** Whether the application's `toJSON` would keep a field, if the ORM gave it one of this name. */
function letsThrough(model: Model, name: string): boolean {
  const probe = `<${name}>`;
  try {
    return (model.offering({ [name]: probe }).toJSON() as Fields)[name] === probe;
  } catch {
    // It cannot be asked so, as when it reads a private field.
    return false;
  }
}

/** An object that is like another, but for one member. */
function replacing<T extends object>(
  target: T,
  name: string,
  member: unknown,
): T & { toJSON(options?: object): unknown } {
  return new Proxy(target, { get: (_, key) => (key === name ? member : Reflect.get(target, key)) }) as never;
}

/** A row of Sequelize or MikroORM. */
interface Model {
  /** What the ORM's own `toJSON` would give. */
  ormJson(): Fields;
  /** The row as if the ORM gave these fields too. */
  offering(more: Fields): { toJSON(): unknown };
  /** Whether the ORM knows the name, so that its absence from that is meant. */
  maps(name: string): boolean;
  /** Whether the name is a relation that is loaded, and has no serializer. */
  relates(name: string): boolean;
}

interface SequelizeRow {
  getDataValue?(name: string): unknown;
  get?(...keyAndOptions: unknown[]): Fields;
}

function sequelizeModel(row: Fields & SequelizeRow, json: Fields): Model | undefined {
  if (typeof row.getDataValue !== 'function' || typeof row.get !== 'function') return undefined;
  const { rawAttributes = {}, associations = {} } = row.constructor as unknown as Record<string, Fields | undefined>;
  let base = row as object;
  while (!Object.hasOwn(base, 'getDataValue')) base = Object.getPrototypeOf(base) as object;
  return {
    ormJson: once(() => ((base as Fields)['toJSON'] === row['toJSON'] ? json : row.get!({ plain: true }))),
    offering: (more) =>
      replacing(row, 'get', (...given: unknown[]) =>
        typeof given[0] === 'string' ? row.get!(...given) : { ...row.get!(...given), ...more },
      ),
    maps: (name) => Object.hasOwn(rawAttributes, name) || row.getDataValue!(name) !== undefined,
    relates: (name) => Object.hasOwn(associations, name) && row[name] === row.getDataValue!(name),
  };
}

interface MikroEntity {
  __meta?: { properties: Record<string, { kind?: string; serializer?: unknown }> };
  __helper?: { toObject(...ignored: unknown[]): Fields; isInitialized(): boolean };
}

function mikroModel(entity: Fields & MikroEntity): Model | undefined {
  const { __meta: meta, __helper: helper } = entity;
  if (!meta?.properties || !helper?.toObject) return undefined;
  return {
    ormJson: once(() => helper.toObject()),
    offering(more) {
      const toObject = (...ignored: unknown[]): Fields => {
        const kept = Object.entries(more).filter(([name]) => !ignored.flat().includes(name));
        return { ...helper.toObject(...ignored), ...Object.fromEntries(kept) };
      };
      return replacing(entity, '__helper', replacing(helper, 'toObject', toObject));
    },
    maps: (name) => Object.hasOwn(meta.properties, name),
    relates(name) {
      const { kind = '', serializer } = own(meta.properties, name) ?? {};
      return /^[1m]:[1mn]$/.test(kind) && !serializer && isLoaded(entity[name]);
    },
  };
}

function isLoaded(relation: unknown): boolean {
  if (hasMethod(relation, 'getItems')) return hasMethod(relation, 'isInitialized') && !!relation.isInitialized(true);
  return (relation as MikroEntity | null)?.__helper?.isInitialized() ?? false;
}

/** What a MikroORM collection or reference holds. One that is not loaded would pass for empty. */
function loaded(holder: Record<'isInitialized', Function>): unknown {
  if (!hasMethod(holder, 'getItems')) return hasMethod(holder, 'unwrap') ? holder.unwrap() : holder;
  if (!holder.isInitialized()) throw new Mismatch('is a collection that is not loaded');
  return holder.isInitialized(true) ? holder.getItems() : holder;
}

interface Document {
  toJSON(options: object): unknown;
  toObject(options: object): unknown;
  get(path: string): Partial<Document> | undefined;
  schema: { paths: Record<string, { options?: { alias?: unknown } }> };
}

/** Asks a Mongoose document again, for the virtuals that are lacking. They pass through the application's transforms. */
function withVirtuals(document: Document, json: Fields, declared: readonly Variant[]): Fields {
  const ask = (virtuals: true | string[]): unknown => {
    // A `toJSON` of the application's takes no options, but starts from `toObject()`.
    const toObject = (options?: object): unknown => document.toObject({ virtuals, ...options });
    return replacing(document, 'toObject', toObject).toJSON({ virtuals });
  };
  const names = new Set<string>();
  for (let asked = 0; ; asked = names.size) {
    const lacking = [...lackingIn(json, declared, [])];
    for (const path of lacking) {
      // A virtual's name is its path from the subdocument that has it, which may be any of those on the way.
      path.forEach((_, start) =>
        names.add(
          path
            .slice(start)
            .join('.')
            .replace(/.*\b\d+\./, ''),
        ),
      );
    }
    if (names.size === asked) return json;
    let fuller: unknown;
    try {
      fuller = ask([...names]);
    } catch {
      // A transform counts on other virtuals.
      fuller = ask(true);
    }
    for (const path of lacking) {
      const found = valueAt(fuller, path);
      if (found === undefined) continue;
      const field = aliasedBy(document, path);
      // An alias would show a field that is masked or removed under its own name.
      if (field && !isDeepStrictEqual(found, valueAt(fuller, field))) continue;
      (valueAt(json, path.slice(0, -1)) as Fields)[path.at(-1)!] = found;
    }
  }
}

/** The path of the field for which this one is an alias, if it is one. */
function aliasedBy(document: Document, path: readonly string[]): string[] | undefined {
  for (let start = 0; start < path.length; start++) {
    const [above, name] = [path.slice(0, start), path.slice(start).join('.')];
    const paths = (start === 0 ? document : document.get(above.join('.')))?.schema?.paths ?? {};
    const field = Object.keys(paths).find((key) => toList(paths[key]!.options?.alias).includes(name));
    if (field) return [...above, ...field.split('.')];
  }
  return undefined;
}

/** The paths of the declared fields that plain data lacks. */
function* lackingIn(data: unknown, declared: readonly Variant[], path: string[]): Generator<string[]> {
  const objects = leavesOf(declared).filter(isObjectVariant);
  if (objects.length === 0) return;
  if (Array.isArray(data)) {
    for (const [index, item] of data.entries()) yield* lackingIn(item, objects, [...path, String(index)]);
  } else if (isPlainObject(data)) {
    for (const [name, field] of fieldsIn(objects)) {
      if (data[name] === undefined) yield [...path, name];
      else yield* lackingIn(own(data, name), variantsOf(field), [...path, name]);
    }
    const others = objects.flatMap(({ rest }) => rest.flatMap(([, value]) => variantsOf(value)));
    for (const key of others.length > 0 ? Object.keys(data) : []) yield* lackingIn(data[key], others, [...path, key]);
  }
}

/** The variants of a value, or of its items at any depth. */
function leavesOf(variants: readonly Variant[]): Variant[] {
  const all = new Set(variants);
  for (const variant of all) {
    const items = variant.kind === 'list' ? [...variant.items, ...(variant.rest ? [variant.rest] : [])] : [];
    for (const item of items.flatMap(variantsOf)) all.add(item);
  }
  return [...all].filter(({ kind }) => kind !== 'list');
}

function isObjectVariant(variant: Variant): variant is Extract<Variant, { kind: 'object' }> {
  return variant.kind === 'object';
}

function fieldsIn(variants: readonly Variant[]): [string, Reading][] {
  const objects = leavesOf(variants).filter(isObjectVariant);
  return objects.flatMap(({ fields }) => [...fields]).filter(([, field]) => !isWithheld(field));
}

/** Whether an object is declared, and the key that was written in its place will not do. */
function isObjectWanted(variants: readonly Variant[], written: unknown): boolean {
  const leaves = leavesOf(variants);
  const takesKey = leaves.some((leaf) => leaf.kind !== 'object' && !blankOf(leaf));
  return leaves.some(isObjectVariant) && (!takesKey || [written].flat().some(isObject));
}
