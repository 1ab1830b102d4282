import { andThen } from '../../../support/awaitable.js';
import { type Class, own } from '../../../support/objects.js';
import {
  ABSENT,
  ANY,
  instance,
  list,
  object,
  oneOf,
  type Output,
  readingOnce,
  record,
  typed,
  union,
  unknownOutput,
} from './output.js';
import { type Rule, schemaCheck } from './schema-check.js';

/** The parts of a valibot schema, or of an action in its pipe, that say what comes out of it. */
interface Step {
  kind: string;
  type: string;
  pipe?: Step[];
  entries?: Record<string, Step>;
  options?: Step[];
  items?: Step[];
  literal?: unknown;
  class?: Class;
  getter?: () => Step;
  item?: Step;
  rest?: Step;
  key?: Step;
  value?: Step;
  wrapped?: Step;
  '~run'(dataset: object, config: object): { issues?: unknown[] };
}

type Read = (schema: Step) => Output;

const KEEPS_TYPE =
  /^(?:brand|flavor|guard|readonly|normalize|trim.*|(?:filter|sort)_items|to_(?:lower|upper)_case|to_m(?:in|ax)_value)$/;
const CONVERSIONS: Record<string, Output> = {
  to_string: typed('string'),
  stringify_json: typed('string'),
  to_number: typed('number'),
  to_bigint: typed('bigint'),
  to_boolean: typed('boolean'),
  parse_boolean: typed('boolean'),
  to_date: instance(Date),
};

export function valibotOutput(root: object): Output {
  return readingOnce((schema: Step, read: Read) => (schema.pipe ? piped(schema, read) : describe(schema, read)))(
    root as Step,
  );
}

/** The last step that says or changes the type counts. */
function piped(schema: Step, read: Read): Output {
  const steps = schema.pipe!.filter(({ kind, type }) =>
    kind === 'schema' ? type !== 'any' && type !== 'unknown' : kind === 'transformation' && !KEEPS_TYPE.test(type),
  );
  const last = steps.at(-1) ?? schema.pipe![0]!;
  const output = last.kind === 'schema' ? read(last) : own(CONVERSIONS, last.type);
  if (!output) throw unknownOutput('a transform');
  const converts = steps.length > 1 || last.kind !== 'schema';
  const rules = schema.pipe!.slice(schema.pipe!.indexOf(last)).filter(({ kind }) => kind === 'validation');
  const check = schemaCheck(schema, () => read(schema), rules.map(asRule));
  return { ...(output.kind === 'any' ? output : union(output)), converts, check };
}

function asRule(action: Step): Rule {
  return (value, issues) =>
    andThen(action['~run']({ typed: true, value }, {}), (result) => issues.push(...(result.issues ?? [])));
}

function describe(schema: Step, read: Read): Output {
  const { type } = schema;
  const rest = schema.rest && read(schema.rest);
  if (schema.entries) return { ...object(schema.entries, read, rest), strict: type === 'strict_object' };
  if (schema.items) return list(rest, schema.items.map(read));
  if (schema.wrapped) {
    const blanks = [...(type.startsWith('null') ? [null] : []), ...(/^non_|^nullable/.test(type) ? [] : [undefined])];
    return union(read(schema.wrapped), oneOf(blanks));
  }
  switch (type) {
    case 'any':
    case 'unknown':
      return ANY;
    case 'string':
    case 'number':
    case 'boolean':
    case 'bigint':
      return typed(type);
    case 'nan':
      return oneOf([NaN]);
    case 'date':
      return instance(Date);
    case 'file':
    case 'blob':
      return instance(Blob);
    case 'instance':
      return instance(schema.class!);
    case 'null':
      return oneOf([null]);
    case 'undefined':
    case 'void':
      return ABSENT;
    case 'never':
      return union();
    case 'literal':
    case 'picklist':
    case 'enum':
      return oneOf(schema.options ?? [schema.literal]);
    case 'array':
    case 'set':
      return { ...list(read(schema.item ?? schema.value!)), isSet: type === 'set' };
    case 'record':
    case 'map':
      return { ...record(read(schema.key!), read(schema.value!)), isMap: type === 'map' };
    case 'union':
    case 'variant':
      return union(...schema.options!.map(read));
    case 'intersect':
      return schema.options!.map(read).reduce((left, right) => ({ kind: 'intersection', options: [left, right] }), ANY);
    case 'lazy':
      if (schema.getter!.length > 0 || ('async' in schema && schema.async))
        throw unknownOutput('a lazy schema that is async or looks at its input');
      return union(read(schema.getter!()));
    default:
      throw unknownOutput(`v.${type}()`);
  }
}
