import type { Awaitable } from '../../support/awaitable.js';
import { TypeMismatchError } from '../../web/errors/input-errors.js';
import type { RequestParameters } from '../../web/http/request-parameters.js';
import { type ListShape, objectOf } from '../../web/schema/shape.js';
import { valueAt } from '../../web/schema/validate.js';
import type { Parameter } from '../controller/handler-method.js';
import { Binding } from './bind.js';
import { InputTree, type NameLimits } from './input-tree.js';
import { takesJson } from './json-field.js';
import { splitValues } from './list-items.js';
import { compileFinish, type FromTexts } from './single-value.js';
import type { FindConverter } from './text-conversion.js';

export type FromParameters = (sent: RequestParameters, convert: FromTexts, find: FindConverter) => Awaitable<unknown>;

/** Reads a list from a query or the like, in every spelling that a bound object's list has: `a=1&a=2`, `a[]=1`, `a[0]=1`. */
export function compileNamedList(
  parameter: Parameter,
  shape: ListShape,
  { label, splitsRepeated }: { label: string; splitsRepeated?: boolean },
  limits: NameLimits,
): FromParameters {
  const { name = '' } = parameter;
  // The name's own dots and brackets nest nothing.
  const key = name.replace(/[.[\]]/g, '-');
  const holder = objectOf({ [key]: shape }, (field) => field);
  const finish = compileFinish(parameter, label);

  return (sent, convert, find) => {
    const tree = new InputTree(holder, limits);
    for (const [sentName, values] of sent.byName((other) => other.startsWith(name))) {
      const rest = sentName.slice(name.length);
      if (/^(?:$|\[|\.\d)/.test(rest)) tree.add(key + rest, (split) => values.getAll(sentName, split));
    }
    const node = tree.root.child(key);
    if (node.children.size === 0 && !takesJson(shape)) {
      return convert(splitsRepeated ? node.texts(true) : splitValues(node, shape), node.listed);
    }
    const binding = new Binding(find, undefined, limits);
    return binding.bind(tree.root, holder, undefined).then((bound) => {
      const [error] = binding.errors;
      if (error) throw new TypeMismatchError(label, name, String(error.rejectedValue), error.message);
      return finish(valueAt(bound, [key]) ?? undefined);
    });
  };
}
