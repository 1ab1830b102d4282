import type { Context } from 'koa';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { type DeclaredType, typeName } from '../../web/schema/declared-type.js';
import type { Settings } from '../config/settings.js';
import { checkDeclaration } from '../controller/declaration-check.js';
import type { HandlerMethod, Parameter } from '../controller/handler-method.js';
import { answeredAtOnce, Composite, type Strategy } from './strategy.js';

/** Gives one argument's value for a request. It may be async. */
export type ArgumentSupplier = (ctx: Context) => unknown;

/** Something that a client sends to fill an argument, for tools such as OpenAPI. */
export interface RequestInput {
  /** `parameter` is the query or a form field; `form` is an object whose fields are such parameters. */
  readonly in: 'path' | 'matrix' | 'query' | 'parameter' | 'form' | 'header' | 'cookie' | 'body' | 'part';
  readonly name?: string | undefined;
  readonly type?: DeclaredType | undefined;
  readonly required?: boolean | undefined;
  readonly default?: unknown;
  readonly description?: string | undefined;
  /** For a body that is read item by item: the media types that are streamed. `type` is the list of its items. */
  readonly streamedTypes?: readonly string[] | undefined;
}

/** Fills one kind of handler parameter. It is asked at start-up, so only the supplier runs for each request. */
export interface ArgumentResolver extends Strategy {
  supports(parameter: Parameter): boolean;
  /** As `supports`, but asked only if no resolver supports the parameter, so that a catch-all shadows none. */
  catchesAll?(parameter: Parameter): boolean;
  /** Throwing stops start-up, with the handler and the parameter as the place. */
  prepare(parameter: Parameter): ArgumentSupplier;
  /** What a client sends for this argument. Default: nothing. */
  describe?(parameter: Parameter): readonly RequestInput[];
  /**
   * For an argument that takes the connection over, such as a socket. It runs in the handler's place, inside the `around`
   * hooks, and what it returns is the result. OpenAPI and the client's types leave such a handler out.
   * @param call Calls the handler with `args`, now or after the request has been answered.
   */
  takeOver?(ctx: Context, call: () => unknown, args: readonly unknown[]): unknown;
}

export class ArgumentResolvers extends Composite<ArgumentResolver> {
  #check!: (parameter: Parameter) => void;

  /** @internal Runs before any strategy is constructed. */
  compile(settings: Settings, problems: Problems): void {
    this.#check = (parameter) => checkDeclaration(parameter, settings, problems);
  }

  find(parameter: Parameter): ArgumentResolver | undefined {
    return (
      this.members.find((resolver) => answeredAtOnce(resolver.supports(parameter), resolver)) ??
      this.members.find((resolver) => answeredAtOnce(resolver.catchesAll?.(parameter), resolver))
    );
  }

  /** The resolver that takes over the call of this handler, if one does. */
  takerOf({ parameters }: HandlerMethod): ArgumentResolver | undefined {
    return this.members.find((each) => 'takeOver' in each && parameters.some((one) => this.find(one) === each));
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    this.#check(parameter);
    const resolver = this.find(parameter);
    const supplier: unknown = resolver?.prepare(parameter);
    if (typeof supplier === 'function') return supplier as ArgumentSupplier;
    const { kind, type } = parameter;
    throw new StartupError({
      code: 'UNRESOLVED_PARAMETER',
      message: `No ArgumentResolver supplies ${kind}(${type ? typeName(type) : ''}).`,
      remedy: resolver
        ? 'prepare(parameter) must return a function, (ctx) => value.'
        : 'Turn on the plugin that it belongs to, or list a resolver under ArgumentResolver.',
    });
  }

  describe(parameter: Parameter): readonly RequestInput[] {
    try {
      // It may be asked before `prepare`, and the name must have its placeholders filled.
      this.#check(parameter);
    } catch {
      // `prepare` reports the mistake, with its place.
    }
    return this.find(parameter)?.describe?.(parameter) ?? [];
  }
}
