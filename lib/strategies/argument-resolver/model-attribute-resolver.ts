import {
  type ArgumentSupplier,
  MissingValueError,
  type Parameter,
  type RequestInput,
  SessionAttributes,
  shapeOf,
  StartupError,
} from '../../api.js';
import { isSchema, prepareForm } from '../../toolkit.js';
import { inputOf, KindResolver } from './kind-resolver.js';

/** Resolves `ModelAttribute(name, schema)`, and the catch-all `Arg(schema)`, from the query, the form and the path variables. */
export class ModelAttributeResolver extends KindResolver {
  protected readonly kind = 'ModelAttribute';

  catchesAll({ kind, name, type }: Parameter): boolean {
    return kind === 'Arg' && name === undefined && isSchema(type);
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'form');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { type: schema, name = '', handler } = parameter;
    if (!isSchema(schema)) {
      throw StartupError.of(
        'INVALID_PARAMETER',
        'ModelAttribute binds only what a schema declares.',
        'Give it a Standard Schema.',
      );
    }
    if (parameter.kind !== 'ModelAttribute') {
      if (['object', 'any'].includes(shapeOf(schema).kind)) return prepareForm(parameter, 'request', this.context);
      throw StartupError.of(
        'INVALID_PARAMETER',
        'Arg(schema) binds the fields of an object.',
        "For one value, write Arg('name', schema).",
      );
    }

    const inSession = SessionAttributes.all(handler).flat().includes(name);
    const bind = prepareForm(parameter, `form '${name}'`, this.context);
    return (ctx) => {
      const existing = ctx.mvc.model.get(name);
      if (inSession && existing === undefined) throw new MissingValueError('session attribute', name);
      return bind(ctx, existing);
    };
  }
}
