import type { Context } from 'koa';
import { Binding } from '../../core/binding/bind.js';
import { invalidParameter, prepareBinder } from '../../core/binding/binder-setup.js';
import { prepareCheck, resultName } from '../../core/binding/checked-argument.js';
import type { InputNode } from '../../core/binding/input-node.js';
import { InputTree, type NameLimits, readNameLimits } from '../../core/binding/input-tree.js';
import { validateDeclared } from '../../core/binding/undeclared-fields.js';
import type { Parameter } from '../../core/controller/handler-method.js';
import { SessionAttributes } from '../../core/controller/markers.js';
import { MissingValueError } from '../../web/errors/input-errors.js';
import type { StrategyContext } from '../../core/context/strategy-context.js';
import { isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { Shape } from '../../web/schema/shape.js';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  inputOf,
  type RequestInput,
} from '../../core/kinds/argument-resolver.js';

/** Resolves `ModelAttribute(name, schema)`, and the catch-all `Arg(schema)`, from the query, the form and the path variables. */
export class ModelAttributeResolver implements ArgumentResolver {
  readonly #limits: NameLimits;

  constructor(private readonly context: StrategyContext) {
    this.#limits = readNameLimits(context.settings);
  }

  supports({ kind }: Parameter): boolean {
    return kind === 'ModelAttribute';
  }

  catchesAll({ kind, name, type }: Parameter): boolean {
    return kind === 'Arg' && name === undefined && isSchema(type);
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'form');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { type: schema, handler } = parameter;
    if (!isSchema(schema)) {
      throw invalidParameter('ModelAttribute binds only what a schema declares.', 'Give it a Standard Schema.');
    }
    const shape = shapeOf(schema);
    const hasFields = shape.kind === 'object' || shape.kind === 'any';
    const named = parameter.kind === 'ModelAttribute';
    if (!hasFields && !named) {
      throw invalidParameter('Arg(schema) binds the fields of an object.', "For one value, write Arg('name', schema).");
    }
    const name = resultName(parameter)!;
    const inSession = named && SessionAttributes.all(handler).flat().includes(name);
    const subject = named ? `form '${name}'` : 'request';
    const checkNew = prepareCheck(parameter, subject);
    const checkChanged = prepareCheck(parameter, subject, (input) => validateDeclared(schema, shape, input));
    const setUpBinder = prepareBinder(parameter, name, this.context);
    const converters = this.context.strategies.TypeConverter;

    return async (ctx) => {
      const { model } = ctx.mvc;
      const existing = named ? model.get(name) : undefined;
      if (inSession && existing === undefined) throw new MissingValueError('session attribute', name);
      const check = existing === undefined ? checkNew : checkChanged;
      const binder = await setUpBinder?.(ctx);
      if (!hasFields) return check(ctx, existing, binder);

      const binding = new Binding((type) => converters.find(type), binder, this.#limits.parameters);
      const bound = await binding.bind(await this.#sent(ctx, shape), shape, existing);
      const value = await check(ctx, bound, binder, binding.errors);
      model.set(name, value);
      return value;
    };
  }

  async #sent({ mvc }: Context, shape: Shape): Promise<InputNode> {
    const tree = new InputTree(shape, this.#limits);
    tree.addParameters(await mvc.parameters());
    if (mvc.body.isForm && mvc.body.mediaType.type === 'multipart') {
      for (const { name, content } of await mvc.body.parts()) {
        if (!(content instanceof Uint8Array)) tree.addFile(name, content);
      }
    }
    tree.addPathVariables(mvc.variables);
    return tree.root;
  }
}
