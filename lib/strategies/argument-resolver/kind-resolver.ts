import type { ArgumentResolver, ArgumentSupplier, Parameter, StrategyContext } from '../../api.js';

/** A resolver of one kind of declaration. */
export abstract class KindResolver implements ArgumentResolver {
  protected abstract readonly kind: string;

  constructor(protected readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === this.kind;
  }

  abstract prepare(parameter: Parameter): ArgumentSupplier;
}
