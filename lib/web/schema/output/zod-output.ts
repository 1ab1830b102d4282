import { definitionOf, kindOf, type ZodSchema } from '../zod-shape.js';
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

type Read = (schema: ZodSchema) => Output;

/** Reads a zod 4 or zod 3 schema. */
export function zodOutput(root: ZodSchema): Output {
  return readingOnce((schema: ZodSchema, read: Read) => {
    const def = definitionOf(schema);
    const hasRules = def.checks?.length || def.format || ['template_literal', 'effects'].includes(kindOf(def));
    return {
      ...describe(schema, read),
      check: hasRules ? schemaCheck(schema, () => read(schema), rulesOf(def)) : undefined,
    };
  })(root);
}

function rulesOf({ checks = [], effect }: ReturnType<typeof definitionOf>): Rule[] {
  const refinement = effect?.refinement;
  if (refinement)
    return [(value, issues) => refinement(value, { path: [], addIssue: (issue: unknown) => issues.push(issue) })];
  return checks.map(
    ({ _zod }) =>
      (value, issues) =>
        _zod?.check({ value, issues }),
  );
}

function describe(schema: ZodSchema, read: Read): Output {
  const def = definitionOf(schema);
  const kind = kindOf(def);
  switch (kind) {
    case 'any':
    case 'unknown':
      return ANY;
    case 'string':
    case 'number':
    case 'boolean':
    case 'bigint':
      return typed(kind);
    case 'template_literal':
      return typed('string');
    case 'nan':
      return oneOf([NaN]);
    case 'success':
      return { ...typed('boolean'), converts: true };
    case 'date':
      return instance(Date);
    case 'file':
      return instance(File);
    case 'null':
      return oneOf([null]);
    case 'undefined':
    case 'void':
      return ABSENT;
    case 'never':
      return union();
    case 'literal':
    case 'enum':
    case 'nativeenum':
      return oneOf(Object.values(def.entries ?? def.values ?? [def.value]));
    case 'array':
      return list(read(def.element ?? (def.type as ZodSchema)));
    case 'set':
      return { ...list(read(def.valueType!)), isSet: true };
    case 'tuple':
      return list(def.rest ? read(def.rest) : undefined, def.items!.map(read));
    case 'object': {
      const never = def.catchall && kindOf(definitionOf(def.catchall)) === 'never';
      const shape = typeof def.shape === 'function' ? def.shape() : def.shape!;
      const strict = def.unknownKeys ? def.unknownKeys === 'strict' : never;
      return { ...object(shape, read, def.catchall && !never ? read(def.catchall) : undefined), strict };
    }
    case 'record':
    case 'map':
      return { ...record(read(def.keyType!), read(def.valueType!)), isMap: kind === 'map' };
    case 'union':
    case 'discriminatedunion':
      return union(...def.options!.map(read));
    case 'intersection':
      return { kind, options: [read(def.left!), read(def.right!)] };
    case 'lazy':
      return union(read(def.getter!()));
    case 'branded':
      return union(read(def.type as ZodSchema));
    case 'nullable':
      return union(read(def.innerType!), oneOf([null]));
    case 'optional':
    case 'default':
    case 'prefault':
    case 'catch':
      return union(read(def.innerType!), ABSENT);
    case 'readonly':
    case 'nonoptional':
      return union(read(def.innerType!));
    case 'effects':
      if (def.effect!.type === 'transform') throw unknownOutput('a transform');
      // This is how zod 3 makes custom() and instanceof().
      if (read(def.schema!).kind === 'any') throw unknownOutput('a custom check');
      return { ...union(read(def.schema!)), converts: def.effect!.type === 'preprocess' };
    case 'pipe':
    case 'pipeline':
      return { ...union(read(read(def.out!).kind === 'any' ? def.in! : def.out!)), converts: true };
    default:
      // A refined schema is a copy, whose parent knows the class.
      for (let link = schema._zod; link; link = link.parent?._zod) if (link.bag?.Class) return instance(link.bag.Class);
      throw unknownOutput(kind === 'transform' ? 'a transform' : `z.${kind}()`);
  }
}
