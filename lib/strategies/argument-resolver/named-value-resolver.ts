import type { Context } from 'koa';
import {
  type ArgumentSupplier,
  type Parameter,
  prepareNamedValue,
  type RequestInput,
  StartupError,
  type TextSource,
} from '../../api.js';
import { inputOf } from './input-of.js';
import { KindResolver } from './kind-resolver.js';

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
