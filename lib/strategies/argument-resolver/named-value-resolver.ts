import type { Context } from 'koa';
import { invalidParameter } from '../../core/binding/binder-setup.js';
import { prepareNamedValue, type TextSource } from '../../core/binding/named-value.js';
import type { Parameter } from '../../core/controller/handler-method.js';
import type { StrategyContext } from '../../core/context/strategy-context.js';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  inputOf,
  type RequestInput,
} from '../../core/kinds/argument-resolver.js';

export type Reader = TextSource['read'];

/** A resolver of values that are sent as text under a name. A declaration without a name gets the whole map. */
export abstract class NamedValueResolver implements ArgumentResolver {
  protected abstract readonly kind: string;
  protected abstract readonly location: RequestInput['in'];
  protected abstract readonly label: string;

  constructor(protected readonly context: StrategyContext) {}

  protected abstract reader(name: string, parameter: Parameter): Reader;
  protected abstract map(ctx: Context, parameter: Parameter): unknown;

  supports(parameter: Parameter): boolean {
    return parameter.kind === this.kind;
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name, type, kind } = parameter;
    if (name !== undefined) {
      return prepareNamedValue(parameter, { label: this.label, read: this.reader(name, parameter) }, this.context);
    }
    if (type) throw invalidParameter(`${kind} has a type but no name.`, `Write ${kind}('name', type).`);
    return (ctx) => this.map(ctx, parameter);
  }

  describe(parameter: Parameter): RequestInput[] {
    return parameter.name === undefined ? [] : inputOf(parameter, this.location);
  }
}
