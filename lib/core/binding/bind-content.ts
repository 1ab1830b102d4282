import { isDeepStrictEqual } from 'node:util';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { isPlainObject } from '../../support/objects.js';
import type { FieldError } from '../../web/errors/input-errors.js';
import type { MediaType } from '../../web/http/media-type.js';
import { RequestParameters } from '../../web/http/request-parameters.js';
import { type DeclaredType, isListType, isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { Shape } from '../../web/schema/shape.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { DataBinder } from '../model/data-binder.js';
import { Binding } from './bind.js';
import { InputTree, type NameLimits, readNameLimits } from './input-tree.js';
import { compileFromJson, type FromJson } from './json-conversion.js';
import type { FindConverter } from './text-conversion.js';
import { TreeConversion } from './tree-conversion.js';

/** Where a value came from. */
export interface ContentSource {
  /** Whether the format has only text. */
  readonly untyped: boolean | undefined;
  readonly mediaType: MediaType;
  /** What the converter read, if that is known. */
  readonly bytes?: Uint8Array | undefined;
}

/** The input for a schema, and the fields that could not be converted. */
export interface Converted {
  readonly value: unknown;
  readonly errors: readonly FieldError[];
}

/** Converts what a message converter read to what a declared type takes, as far as the format could not say it. */
export class ContentBinding {
  readonly #shape: Shape;
  /** Whether the type is one that a `TypeConverter` makes, or a list of such. */
  readonly #plain: boolean;
  readonly #fromJson: FromJson | undefined;
  readonly #limits: NameLimits;
  readonly #find: FindConverter;

  constructor(type: DeclaredType | undefined, { strategies, settings }: StrategyContext) {
    const item = isListType(type) ? type[0] : type;
    this.#shape = shapeOf(type);
    this.#find = (wanted) => strategies.TypeConverter.find(wanted);
    this.#plain = item !== undefined && !isSchema(item) && this.#find(item) !== undefined;
    this.#fromJson = compileFromJson(this.#shape);
    this.#limits = readNameLimits(settings);
  }

  /** False if the value can go straight to the schema. */
  applies(untyped: boolean | undefined): boolean {
    return untyped || this.#plain || this.#fromJson !== undefined;
  }

  bind(value: unknown, source: ContentSource, binder: DataBinder | undefined): Awaitable<Converted> {
    const { untyped, mediaType } = source;
    const shape = this.#shape;
    if (untyped && shape.kind === 'object' && mediaType.essence === 'application/x-www-form-urlencoded') {
      const binding = new Binding(this.#find, binder, this.#limits);
      return andThen(binding.bind(this.#formOf(value, source).root, shape, undefined), (bound) => ({
        value: bound,
        errors: binding.errors,
      }));
    }
    // A binder's converters are for text that people type. They do not change how JSON spells a date.
    const own = untyped || this.#plain ? binder : undefined;
    const conversion = new TreeConversion((keys) => (type) => own?.converterFor(type, keys) ?? this.#find(type));
    let converted = value;
    if (this.#plain) converted = conversion.toPlainType(value, shape);
    else if (untyped) converted = conversion.fromText(value, shape);
    else if (this.#fromJson) converted = this.#fromJson(value, conversion);
    return andThen(converted, (settled) => ({ value: settled, errors: conversion.errors }));
  }

  /** A form's names nest, as they do for a model attribute. */
  #formOf(fields: unknown, { bytes, mediaType }: ContentSource): InputTree {
    const tree = new InputTree(this.#shape, this.#limits);
    let sent: Map<string, RequestParameters> | undefined;
    for (const [name, value] of isPlainObject(fields) ? Object.entries(fields) : []) {
      // Only the bytes show which commas under a repeated name were escaped. Advice may have changed the values since.
      if (bytes && Array.isArray(value) && value.some((item) => typeof item === 'string' && item.includes(','))) {
        sent ??= RequestParameters.fromForm(bytes, mediaType.charset, this.#limits.parameters).byName();
      }
      const original = Array.isArray(value) ? sent?.get(name) : undefined;
      if (original && isDeepStrictEqual(original.getAll(name), value)) tree.addParameters(original);
      else tree.addValue(value, name);
    }
    return tree;
  }
}
