import { Binding } from '../binding/bind.js';
import { invalidParameter, prepareBinder } from '../binding/binder-setup.js';
import { prepareCheck, resultName } from '../binding/checked-argument.js';
import { InputTree, type NameLimits, readNameLimits } from '../binding/input-tree.js';
import type { Parameter } from '../controller/handler-method.js';
import { SessionAttributes } from '../controller/markers.js';
import { MissingValueError } from '../errors/input-errors.js';
import type { StrategyContext } from '../strategy-context.js';
import { isObject, isPlainObject } from '../support/objects.js';
import { isSchema } from '../types/declared-type.js';
import { shapeOf } from '../types/shape-of.js';
import { type ArgumentResolver, type ArgumentSupplier, inputOf, type RequestInput } from './argument-resolver.js';

/** Resolves `ModelAttribute(name, schema)`, and the catch-all `Arg(schema)`, from the query, the form and the path variables. */
export class ModelAttributeResolver implements ArgumentResolver {
  readonly #limits: NameLimits;

  constructor(private readonly context: StrategyContext) {
    this.#limits = readNameLimits(context.settings);
  }

  supports({ kind, name, type }: Parameter): boolean {
    return kind === 'ModelAttribute' || (kind === 'Arg' && name === undefined && isSchema(type));
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'form');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    if (!isSchema(parameter.type))
      throw invalidParameter('ModelAttribute binds only what a schema declares.', 'Give it a Standard Schema.');
    const name = resultName(parameter)!;
    const shape = shapeOf(parameter.type);
    const kept = SessionAttributes.all(parameter.handler).flat().includes(name);
    const setUpBinder = prepareBinder(parameter, name, this.context);
    const check = prepareCheck(parameter, parameter.kind === 'Arg' ? 'request' : `form '${name}'`);
    const converters = this.context.strategies.TypeConverter;

    return async (ctx) => {
      const { mvc } = ctx;
      const existing = mvc.model.get(name);
      if (kept && existing === undefined) throw new MissingValueError('session attribute', name);
      if (shape.kind !== 'object' && shape.kind !== 'any') return check(ctx, existing, undefined);

      const tree = new InputTree(shape, this.#limits);
      tree.addParameters(await mvc.parameters());
      for (const part of mvc.body.isForm && mvc.body.mediaType.type === 'multipart' ? await mvc.body.parts() : []) {
        if (!(part.content instanceof Uint8Array)) tree.nodeAt(part.name).files.push(part.content);
      }
      // The path says which thing is meant, so a field of the same name cannot say otherwise.
      for (const [variable, text] of Object.entries(mvc.variables)) {
        if (shape.kind === 'object' && shape.fields.has(variable))
          tree.nodeAt(variable).texts.splice(0, Infinity, () => [text]);
      }

      const binder = await setUpBinder?.(ctx);
      const binding = new Binding((type) => converters.find(type), binder);
      const value = await check(ctx, await binding.bind(tree.root, shape, existing), binder, binding.errors);
      const declared = (key: string): boolean =>
        shape.kind !== 'object' || shape.fields.has(key) || shape.rest !== undefined;
      const merged = isObject(existing) && isPlainObject(value) ? withUndeclared(existing, value, declared) : value;
      mvc.model.set(name, merged);
      return merged;
    };
  }
}

/** A schema strips what it does not declare, such as an id or an earlier step's fields. Those are put back. */
function withUndeclared(existing: object, value: object, declared: (key: string) => boolean): unknown {
  const others = Object.fromEntries(Object.entries(existing).filter(([key]) => !declared(key)));
  return Object.setPrototypeOf({ ...others, ...value }, Object.getPrototypeOf(existing) as object | null);
}
