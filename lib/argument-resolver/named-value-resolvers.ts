import type { Context } from 'koa';
import { invalidParameter } from '../binding/binder-setup.js';
import { prepareNamedValue } from '../binding/named-value.js';
import type { Parameter } from '../controller/handler-method.js';
import { splitHeaderList } from '../http/accept.js';
import { decodeCookie, readCookies } from '../http/cookies.js';
import { RequestParameters } from '../http/request-parameters.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { dictionary, own, toList } from '../support/objects.js';
import { didYouMean } from '../support/text.js';
import { type ArgumentResolver, type ArgumentSupplier, inputOf, type RequestInput } from './argument-resolver.js';

/** A resolver of values that are sent as text under a name. A declaration without a name gets the whole map. */
abstract class NamedValueResolver implements ArgumentResolver {
  protected abstract readonly kind: string;
  protected abstract readonly location: RequestInput['in'];
  protected abstract readonly label: string;

  constructor(protected readonly context: StrategyContext) {}

  protected abstract reader(
    name: string,
    parameter: Parameter,
  ): (ctx: Context, split: boolean) => Awaitable<readonly string[]>;
  protected abstract map(ctx: Context, parameter: Parameter): unknown;

  supports(parameter: Parameter): boolean {
    return parameter.kind === this.kind;
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { name, type, kind } = parameter;
    if (name !== undefined)
      return prepareNamedValue(parameter, { label: this.label, read: this.reader(name, parameter) }, this.context);
    if (type) throw invalidParameter(`${kind} has a type but no name.`, `Write ${kind}('name', type).`);
    return (ctx) => this.map(ctx, parameter);
  }

  describe(parameter: Parameter): RequestInput[] {
    return parameter.name === undefined ? [] : inputOf(parameter, this.location);
  }
}

function valuesOf(value: string | undefined, split: boolean): string[] {
  return value === undefined ? [] : split ? value.split(',') : [value];
}

/** A required variable must be in each of the handler's patterns, and an optional one in at least one. */
function requireVariable(name: string, { handler, required }: Parameter): void {
  const patterns = handler.mappings.map((mapping) => mapping.pattern);
  const lacking = patterns.filter((pattern) => !pattern.variableNames.includes(name));
  if (lacking.length === 0 || (!required && lacking.length < patterns.length)) return;
  const remedy =
    lacking.length < patterns.length
      ? 'Declare it with { required: false }.'
      : didYouMean(name, lacking[0]!.variableNames);
  throw invalidParameter(
    `The pattern ${lacking[0]!.text} has no variable {${name}}.`,
    remedy || 'Add it to the pattern.',
  );
}

/** Resolves `PathVariable`. */
export class PathVariableResolver extends NamedValueResolver {
  protected readonly kind = 'PathVariable';
  protected readonly location = 'path';
  protected readonly label = 'path variable';

  protected reader(name: string, parameter: Parameter): (ctx: Context, split: boolean) => string[] {
    requireVariable(name, parameter);
    return ({ mvc }, split) => {
      const value = own(mvc.variables, name);
      if (!split || value === undefined || !/%2c/i.test(mvc.path.raw)) return valuesOf(value, split);
      // Only the undecoded segment shows which commas were literal.
      const sent = mvc.path.raw.split('/').map((segment) => segment.split(';', 1)[0]!);
      return (
        sent
          .find((segment) => decodeURIComponent(segment) === value)
          ?.split(',')
          .map(decodeURIComponent) ?? [value]
      );
    };
  }

  protected map({ mvc }: Context): Record<string, string> {
    return { ...mvc.variables };
  }
}

/** Resolves `MatrixVariable`. */
export class MatrixVariableResolver extends NamedValueResolver {
  protected readonly kind = 'MatrixVariable';
  protected readonly location = 'matrix';
  protected readonly label = 'matrix variable';
  readonly #limit = this.context.settings.integer('parameters.limit');

  override prepare(parameter: Parameter): ArgumentSupplier {
    const { pathVar } = parameter.options;
    if (typeof pathVar === 'string') requireVariable(pathVar, parameter);
    return super.prepare(parameter);
  }

  protected reader(name: string, parameter: Parameter): (ctx: Context, split: boolean) => string[] {
    return (ctx, split) => this.#sent(ctx, parameter).getAll(name, split);
  }

  protected map(ctx: Context, parameter: Parameter): Record<string, string> {
    return this.#sent(ctx, parameter).toRecord();
  }

  #sent({ mvc }: Context, { options: { pathVar } }: Parameter): RequestParameters {
    const { segments, matrix = [] } = mvc.path;
    const [start, end] =
      typeof pathVar === 'string' ? (mvc.pattern?.rangeOf(pathVar, segments) ?? [0, 0]) : [0, segments.length];
    const pairs = matrix.slice(start, end).join(';').replace(/[&+]/g, encodeURIComponent).replaceAll(';', '&');
    return RequestParameters.parse(pairs, this.#limit);
  }
}

/** Resolves `RequestParam`, and the catch-all `Arg('name', Type)`. */
export class RequestParamResolver extends NamedValueResolver {
  protected readonly kind = 'RequestParam';
  protected readonly location = 'parameter';
  protected readonly label = 'parameter';

  override supports(parameter: Parameter): boolean {
    return super.supports(parameter) || (parameter.kind === 'Arg' && parameter.name !== undefined);
  }

  protected reader(name: string): (ctx: Context, split: boolean) => Awaitable<string[]> {
    return ({ mvc }, split) =>
      andThen(mvc.parameters(), (sent) => {
        const values = sent.getAll(name, split);
        // jQuery, axios and PHP-style forms name a list `tags[]`.
        return split && values.length === 0 ? sent.getAll(`${name}[]`, true) : values;
      });
  }

  protected map({ mvc }: Context): Awaitable<Record<string, string>> {
    return andThen(mvc.parameters(), (sent) => sent.toRecord());
  }
}

/** Resolves `RequestHeader`. */
export class RequestHeaderResolver extends NamedValueResolver {
  protected readonly kind = 'RequestHeader';
  protected readonly location = 'header';
  protected readonly label = 'header';

  protected reader(name: string): (ctx: Context, split: boolean) => readonly string[] {
    const key = name.toLowerCase();
    return (ctx, split) => {
      const values = toList(own(ctx.req.headers, key) ?? (key === 'host' ? ctx.req.headers[':authority'] : undefined));
      return split && values[0] ? values.flatMap(splitHeaderList) : values;
    };
  }

  protected map(ctx: Context): Record<string, string> {
    const headers = dictionary<string>();
    for (const [name, value] of Object.entries(ctx.req.headers))
      if (!name.startsWith(':')) headers[name] = toList(value).join(', ');
    return headers;
  }
}

/** Resolves `CookieValue`. */
export class CookieValueResolver extends NamedValueResolver {
  protected readonly kind = 'CookieValue';
  protected readonly location = 'cookie';
  protected readonly label = 'cookie';

  protected reader(name: string): (ctx: Context, split: boolean) => string[] {
    return (ctx, split) => {
      const raw = own(
        readCookies(ctx, (text) => text),
        name,
      );
      return valuesOf(raw?.replace(/^"(.*)"$/s, '$1'), split).map(decodeCookie);
    };
  }

  protected map(ctx: Context): unknown {
    return Object.assign(dictionary(), readCookies(ctx));
  }
}
