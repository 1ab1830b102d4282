import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import type { ListShape, ObjectShape, Shape } from '../../web/schema/shape.js';
import type { Keys } from '../model/field-name.js';
import { optionFor } from './choose-variant.js';
import { fieldsOf, itemsOf, withoutAttributes } from './element-tree.js';
import { mapFields, ValueConversion } from './value-conversion.js';

/** How many left-out fields are filled in: this many, and some more for each text. Empty elements must not fill the heap. */
const FREE_FILLS = 100_000;
const FILLS_PER_TEXT = 8;

/** For a format that has only text, such as XML. What does not fit the shape is left for the schema to judge. */
export class TreeConversion extends ValueConversion {
  #fillsLeft = FREE_FILLS;

  fromText(sent: unknown, declared: Shape, keys: Keys = []): Awaitable<unknown> {
    const shape = optionFor(sent, declared, false);
    const content = withoutAttributes(sent);
    if (content === null) return shape.kind === 'list' && !declared.nullable && shape.item(0).nullable ? [null] : null;
    if (shape.kind === 'any') return sent;
    if (shape.kind === 'list') return this.#list(sent, shape, keys);
    if (shape.kind === 'object') return this.#object(sent, shape, keys);
    this.#fillsLeft += FILLS_PER_TEXT;
    return typeof content === 'string' ? this.convert(content, shape, keys) : sent;
  }

  #list(sent: unknown, shape: ListShape, keys: Keys): Awaitable<unknown> {
    return mapInTurn(itemsOf(sent, shape.item(0), typeof keys.at(-1) === 'string'), (item, index) =>
      andThen(this.fromText(item, shape.item(index), [...keys, index]), (converted) =>
        converted === undefined && shape.item(index).nullable ? null : converted,
      ),
    );
  }

  #object(sent: unknown, shape: ObjectShape, keys: Keys): Awaitable<unknown> {
    const fields = fieldsOf(sent, shape);
    if (!fields) return sent;
    const converted = mapFields(fields, shape, (item, field, key) => this.fromText(item, field, [...keys, key]));
    return andThen(converted, (object) => this.#fill(object, shape, keys));
  }

  /** XML has no element for `null` or for an empty list, so a required field that takes one of them may be left out. */
  #fill(object: Record<string, unknown>, { fields }: ObjectShape, keys: Keys): unknown {
    for (const [name, field] of fields) {
      const shape = field();
      const fillable = !shape.optional && (shape.nullable || (shape.kind === 'list' && !shape.or));
      if (!fillable || Object.hasOwn(object, name) || name === '__proto__') continue;
      if (this.#fillsLeft <= 0) {
        if (this.errors.length === 0)
          this.reject(undefined, [...keys, name], 'must be sent, because the document leaves out too many fields');
        break;
      }
      this.#fillsLeft--;
      object[name] = shape.nullable ? null : [];
    }
    return object;
  }
}
