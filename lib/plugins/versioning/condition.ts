import type { Context } from 'koa';
import { MvcError, type RequestCondition, StartupError, type StrategyContext } from 'koa-webmvc';
import { ApiVersioning, KIND } from './api-versioning.js';
import { parseRequirement, parseStandard, type Requirement, Version } from './version.js';

/**
 * The condition that a request is for one version, `'1.2'`, or for a baseline and the versions after it, `'1.2+'`.
 * Of the mappings at or below the request's version the highest is chosen, so it also ends an earlier baseline.
 * @example routes().get({ path: '/users', conditions: ApiVersion('1.2+') }, () => store.all())
 */
export function ApiVersion(version: string): RequestCondition {
  return new VersionCondition(version);
}

/**
 * The request's version, such as `1.2`, or else the default; `undefined` if there is neither.
 * It throws the 400 for a version that is malformed or not supported.
 */
export function requestedVersion(ctx: Context): string | undefined {
  const requested = versioningOf(ctx.mvc.context).requested(ctx);
  if (requested instanceof MvcError) throw requested;
  return requested?.text;
}

/** It keeps nothing of a dispatcher or a request, because one controller may serve in several dispatchers. */
class VersionCondition implements RequestCondition {
  readonly kind = KIND;
  readonly refusals = ['MISSING_API_VERSION', 'INVALID_API_VERSION', 'UNSUPPORTED_API_VERSION'].map((code) => ({
    status: 400,
    code,
  }));
  readonly description: string;

  /** @param given Each dispatcher reads it with its own parser. */
  constructor(readonly given: unknown) {
    const parsed = parseRequirement(given, parseStandard);
    this.description = `${KIND} ${parsed ? parsed.version.text + (parsed.baseline ? '+' : '') : String(given)}`;
  }

  /** It has gone through `prepare`, so the version was valid. */
  #requirement(ctx: Context): Requirement {
    return versioningOf(ctx.mvc.context).requirementOf(this)!;
  }

  prepare(context: StrategyContext): void {
    if (versioningOf(context).requirementOf(this)) return;
    const remedy = "Write it as text: '1.2' for that version alone, or '1.2+' for that and later ones.";
    throw StartupError.of('INVALID_MAPPING', `${JSON.stringify(this.given)} is not an API version.`, remedy);
  }

  /** Refusals wait for `onMatch`, because the request may yet go to a handler that has no version. */
  matches(ctx: Context): boolean {
    const requested = versioningOf(ctx.mvc.context).requested(ctx);
    if (requested instanceof Version) return this.#requirement(ctx).version.compareTo(requested) <= 0;
    return requested !== undefined;
  }

  /** The higher version wins. Of `1.2` and `1.2+`, the first has 1.2 and the second what comes after. */
  compareTo(other: this, ctx: Context): number {
    const [mine, theirs] = [this.#requirement(ctx), other.#requirement(ctx)];
    const order = theirs.version.compareTo(mine.version);
    if (order !== 0 || ctx.mvc.preflight) return order;
    const fixedFirst = Number(mine.baseline) - Number(theirs.baseline);
    return this.#isExactly(ctx) ? fixedFirst : -fixedFirst;
  }

  onMatch(ctx: Context): void {
    const requested = requestedVersion(ctx)!;
    if (!this.#requirement(ctx).baseline && !this.#isExactly(ctx)) throw notHere(requested);
  }

  onMiss(ctx: Context): never {
    const requested = requestedVersion(ctx);
    if (requested !== undefined) throw notHere(requested);
    const versioning = versioningOf(ctx.mvc.context);
    const places = versioning.sources.map(({ label }) => label).join(' or ');
    throw versioning.refusal('MISSING_API_VERSION', `The API version is missing. Send it in ${places}.`);
  }

  describe(context: StrategyContext): ReturnType<NonNullable<RequestCondition['describe']>> {
    const { sources, defaultVersion, supported } = versioningOf(context);
    const details = {
      required: !defaultVersion && sources.length === 1,
      default: defaultVersion?.text,
      description: `The API version: ${supported.join(', ')}.`,
    };
    return sources.flatMap(({ input }) => (input ? { ...input, ...details } : []));
  }

  #isExactly(ctx: Context): boolean {
    const requested = versioningOf(ctx.mvc.context).requested(ctx);
    return requested instanceof Version && requested.text === this.#requirement(ctx).version.text;
  }
}

function notHere(version: string): MvcError {
  const message = `This operation is not part of API version ${version}.`;
  return new MvcError('UNSUPPORTED_API_VERSION', message, { status: 400 });
}

function versioningOf({ strategies }: StrategyContext): ApiVersioning {
  const versioning = strategies.HandlerInterceptor.members.find((member) => member instanceof ApiVersioning);
  if (versioning) return versioning;
  const remedy = "Add plugins: ['koa-webmvc/versioning'], and keep `...` in any HandlerInterceptor list of your own.";
  throw StartupError.of(
    'PLUGIN_REQUIRED',
    'API versions need the plugin koa-webmvc/versioning, which is not on.',
    remedy,
  );
}
