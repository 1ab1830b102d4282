import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  type Parameter,
  prepareNamedValue,
  type RequestInput,
  StartupError,
  type StrategyContext,
  type TextSource,
} from '../../api.js';

/** A resolver of one kind of declaration. */
export abstract class KindResolver implements ArgumentResolver {
  protected abstract readonly kind: string;

  constructor(protected readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === this.kind;
  }

  abstract prepare(parameter: Parameter): ArgumentSupplier;
}

export type Source = Omit<TextSource, 'label'>;

/** A resolver of values that are sent as text under a name. A declaration without a name gets the whole map. */
export abstract class NamedValueResolver extends KindResolver {
  protected abstract readonly location: RequestInput['in'];
  protected abstract readonly label: string;

  protected abstract source(name: string, parameter: Parameter): Source;
  protected abstract map(ctx: Context, parameter: Parameter): unknown;

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name, type, kind } = parameter;
    if (name !== undefined) {
      return prepareNamedValue(parameter, { label: this.label, ...this.source(name, parameter) }, this.context);
    }
    if (type)
      throw StartupError.of('INVALID_PARAMETER', `${kind} has a type but no name.`, `Write ${kind}('name', type).`);
    return (ctx) => this.map(ctx, parameter);
  }

  describe(parameter: Parameter): RequestInput[] {
    return parameter.name === undefined ? [] : inputOf(parameter, this.location);
  }
}

/** The one input of a parameter that is declared with its name, type and options. */
export function inputOf({ name, type, required, options }: Parameter, location: RequestInput['in']): RequestInput[] {
  const description = typeof options['description'] === 'string' ? options['description'] : undefined;
  return [{ in: location, name, type, required, default: options['default'], description }];
}
