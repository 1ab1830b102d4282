import type { Components } from '../components.js';
import { unusedName } from '../lists.js';
import { BIGINT, BRANDED, type Direction, type JsonSchema } from '../model.js';

/** The global types that the printed module uses, and its own `Api`. */
const RESERVED =
  'Api ArrayBuffer AsyncIterable Blob Date Exclude FormData ReadableStream Uint8Array URLSearchParams'.split(' ');

/** Prints JSON Schemas as TypeScript types. A component is printed once, as a declaration. */
export class TypePrinter {
  readonly #taken: Set<string>;
  readonly #names = new Map<string, string>();
  readonly declarations = new Map<string, string>();

  constructor(
    private readonly components: Components,
    reserved: readonly string[],
  ) {
    this.#taken = new Set([...RESERVED, ...reserved]);
  }

  /** An identifier like `wanted` that nothing else in the module has. With a capital, it is no keyword. */
  claim(wanted: string): string {
    const name = wanted.replace(/(?:^|[^\w$]+)(.?)/g, (_, first: string) => first.toUpperCase());
    return unusedName(/^\D/.test(name) ? name : `_${name}`, this.#taken);
  }

  /** An input may also be whatever the client knows how to write, such as a `Date`. */
  print(schema: JsonSchema | boolean, direction: Direction): string {
    if (typeof schema === 'boolean') return schema ? 'unknown' : 'never';
    const each = (list: unknown): string[] => (list as JsonSchema[]).map((inner) => this.print(inner, direction));
    if (JSON.stringify(schema['not']) === '{}') return 'never';
    const type = intersection([
      ...(schema.$ref === undefined ? [] : [this.#reference(schema.$ref, direction)]),
      ...this.#own(schema, direction),
      ...[schema.anyOf, schema['oneOf']].filter(Boolean).map((options) => union(each(options))),
      ...each(schema['allOf'] ?? []),
    ]);
    return schema[BRANDED] ? `Branded<${type}, ${schema[BRANDED] as string}>` : type;
  }

  member(name: string, schema: JsonSchema, required: boolean, direction: Direction, remark?: string): Member {
    const type = this.print(schema, direction);
    const description = remark ?? (schema['description'] as string | undefined);
    return {
      name,
      required,
      description,
      type: required || direction === 'output' ? type : union([type, 'undefined']),
    };
  }

  #reference(reference: string, direction: Direction): string {
    const component = this.components.get(reference);
    if (!component) return 'unknown';
    const key = `${direction} ${reference}`;
    if (!this.#names.has(key)) {
      const isPlain = direction === 'output' || component.name.endsWith('Input');
      const name = this.claim(isPlain ? component.name : `${component.name}Input`);
      this.#names.set(key, name);
      this.declarations.set(name, `export type ${name} = ${this.print(component.schema, direction)};`);
    }
    return this.#names.get(key)!;
  }

  /** What the schema says by itself, rather than through others. */
  #own(schema: JsonSchema, direction: Direction): string[] {
    const values = 'const' in schema ? [schema['const']] : (schema['enum'] as unknown[] | undefined);
    if (values) return [union(values.map(literal))];
    const types = [schema.type ?? (schema.properties ? 'object' : [])].flat();
    return types.length > 0 ? [union(types.map((type) => this.#kind(type, schema, direction)))] : [];
  }

  #kind(type: string, schema: JsonSchema, direction: Direction): string {
    const isInput = direction === 'input';
    if (type === 'object') return this.#object(schema, direction);
    if (type === 'array') return (isInput ? 'readonly ' : '') + this.#array(schema, direction);
    if (type === 'integer') return isInput && schema[BIGINT] ? 'number | bigint' : 'number';
    if (type !== 'string') return type;
    if (schema['format'] === 'binary') return 'Blob';
    return isInput && schema['format'] === 'date-time' ? 'string | Date' : 'string';
  }

  #array({ items, prefixItems, minItems }: JsonSchema, direction: Direction): string {
    const rest = `${grouped(this.print(items ?? true, direction))}[]`;
    if (!Array.isArray(prefixItems)) return rest;
    const fixed = prefixItems.map((item: JsonSchema, index) => {
      const type = this.print(item, direction);
      return index < Number(minItems ?? Infinity) ? type : `${grouped(type)}?`;
    });
    return `[${[...fixed, ...(items ? [`...${rest}`] : [])].join(', ')}]`;
  }

  #object(schema: JsonSchema, direction: Direction): string {
    const { required = [], additionalProperties: others } = schema;
    // A record whose keys are an enum has just those.
    const keys = (schema['propertyNames'] as JsonSchema | undefined)?.['enum'] as string[] | undefined;
    const fields = keys?.map((key) => [String(key), others ?? {}] as const) ?? Object.entries(schema.properties ?? {});
    const members = fields.map(([name, field]) =>
      this.member(name, field as JsonSchema, required.includes(name), direction),
    );
    if (members.length === 0) return `{ [key: string]: ${this.print((others ?? true) as JsonSchema, direction)} }`;
    // A loose object's other keys are not written, and would hide a renamed field from the compiler.
    const isOpen = others && !keys && (direction === 'input' || Object.keys(others).length > 0);
    return objectType(members.map(propertyOf).concat(isOpen ? OPEN : []));
  }
}

function literal(value: unknown): string {
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

function grouped(type: string): string {
  return /^[\w$]+(?:\[\])*$/.test(type) ? type : `(${type})`;
}

// The text of TypeScript types.

/** Lets an object type have any other property. */
export const OPEN = '[name: string]: unknown;';

/** One property of an object type. */
export interface Member {
  readonly name: string;
  readonly type: string;
  readonly required: boolean;
  readonly description?: string | undefined;
}

export function union(types: readonly string[]): string {
  const options = [...new Set(types)].filter((type) => type !== 'never');
  return options.includes('unknown') ? 'unknown' : options.join(' | ') || 'never';
}

export function intersection(types: readonly string[]): string {
  const parts = types.filter((type) => type !== 'unknown');
  return parts.length > 1 ? parts.map((type) => `(${type})`).join(' & ') : (parts[0] ?? 'unknown');
}

export function propertyOf({ name, type, required, description }: Member): string {
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
  return `${comment(description)}${key}${required ? '' : '?'}: ${type};`;
}

/** On one line if it is short. */
export function objectType(properties: readonly string[]): string {
  const line = `{ ${properties.join(' ').replace(/;$/, '')} }`;
  if (properties.length === 0) return '{}';
  return line.length <= 80 && !line.includes('\n') ? line : block(properties);
}

export function block(lines: readonly string[]): string {
  return `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}`;
}

function comment(text: string | undefined): string {
  return text ? `/** ${text.replace(/\s+/g, ' ').replaceAll('*/', '*\\/')} */\n` : '';
}
