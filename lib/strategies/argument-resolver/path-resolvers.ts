import type { Context } from 'koa';
import { type ArgumentSupplier, MalformedRequestError, type Parameter, StartupError } from '../../api.js';
import { RequestParameters } from '../../toolkit.js';
import { own } from '../../support/objects.js';
import { didYouMean, splitAtCommas } from '../../support/text.js';
import { NamedValueResolver, type Source } from './kind-resolver.js';

/** Resolves `PathVariable`. */
export class PathVariableResolver extends NamedValueResolver {
  protected readonly kind = 'PathVariable';
  protected readonly location = 'path';
  protected readonly label = 'path variable';

  protected source(name: string, parameter: Parameter): Source {
    requireVariable(name, parameter);
    return {
      read(ctx, split) {
        const value = own(ctx.mvc.variables, name);
        if (value === undefined) return [];
        return split ? splitAtLiteralCommas(ctx, name, value) : [value];
      },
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

  protected source(name: string, parameter: Parameter): Source {
    const isOwn = (sent: string): boolean => sent === name || sent.startsWith(`${name}[`);
    const parameters = (ctx: Context): RequestParameters => {
      const texts = matrixTexts(ctx, parameter);
      // The segments of a `{*rest}` that `pathVar` names count as one.
      if (
        parameter.options['pathVar'] === undefined &&
        texts.filter((text) => this.#parse(text).byName(isOwn).size > 0).length > 1
      ) {
        throw new MalformedRequestError(`The matrix variable '${name}' is in more than one segment of the path.`);
      }
      return this.#parse(texts.join(';'));
    };
    // In a path, URI templates escape a comma that is data, so a literal one always separates.
    return { read: (ctx) => parameters(ctx).getAll(name), parameters, splitsRepeated: true };
  }

  protected map(ctx: Context, parameter: Parameter): Record<string, string> {
    return this.#parse(matrixTexts(ctx, parameter).join(';')).toRecord();
  }

  /** Matrix parts are a query with `;` for `&`, in which `&` and `+` are data. */
  #parse(text: string): RequestParameters {
    return RequestParameters.parse(text.replace(/[&+]/g, encodeURIComponent).replaceAll(';', '&'), this.#limit);
  }
}

/** The undecoded matrix parts of each segment that the declaration covers. */
function matrixTexts({ mvc }: Context, { options: { pathVar } }: Parameter): string[] {
  const { segments, matrix = [] } = mvc.path;
  const [start, end] =
    typeof pathVar === 'string' ? (mvc.pattern?.rangeOf(pathVar, segments) ?? [0, 0]) : [0, segments.length];
  return matrix.slice(start, end).filter((text) => text !== undefined);
}

/** A variable is already decoded, so its commas are looked up in the path as it was sent. */
function splitAtLiteralCommas({ mvc: { path, pattern } }: Context, name: string, value: string): string[] {
  if (!/%2c/i.test(path.raw)) return splitAtCommas(value);
  const spellings = path.raw.replace(/;[^/]*/g, '').match(/,|%2c/gi) ?? [];
  const [start = 0] = pattern?.rangeOf(name, path.segments) ?? [];
  const segment = path.segments[start] ?? '';
  const before = path.segments.slice(0, start).join('') + segment.slice(0, Math.max(segment.indexOf(value), 0));
  let position = before.split(',').length - 1;
  const reencoded = value.replaceAll('%', '%25').replace(/,/g, () => spellings[position++] ?? ',');
  return splitAtCommas(reencoded, decodeURIComponent);
}

/** A required variable must be in each of the handler's patterns, and an optional one in at least one. */
function requireVariable(name: string, { handler, required }: Parameter): void {
  const patterns = handler.mappings.map((mapping) => mapping.pattern);
  const lacking = patterns.find((pattern) => !pattern.variableNames.includes(name));
  const inSome = patterns.some((pattern) => pattern.variableNames.includes(name));
  if (!lacking || (inSome && !required)) return;
  const remedy = inSome ? 'Declare it with { required: false }.' : didYouMean(name, lacking.variableNames);
  throw StartupError.of(
    'INVALID_PARAMETER',
    `The pattern ${lacking.text} has no variable {${name}}.`,
    remedy || 'Add it to the pattern.',
  );
}
