import type { Context } from 'koa';
import {
  type Exchange,
  type HandlerInterceptor,
  HandlerMethod,
  MvcError,
  type RequestCondition,
  type StrategyContext,
} from 'koa-webmvc';
import { Deprecations, NOTICE_KEY } from './deprecations.js';
import { hasVersionAt, readSources, type VersionSource } from './sources.js';
import { parseRequirement, parseStandard, type Requirement, Version, type VersionParser } from './version.js';

/** The `kind` of the condition. Its description is this word, a space and the requirement. */
export const KIND = 'version';

/** A request's version, or why what it sent will not do. `undefined` if it sent none and there is no default. */
export type Requested = Version | MvcError | undefined;

/** The plugin's one strategy. It holds the settings, reads each request's version, and announces deprecations. */
export class ApiVersioning implements HandlerInterceptor {
  /** @internal */
  readonly sources: readonly VersionSource[];
  /** @internal */
  readonly defaultVersion: Version | undefined;
  readonly #parser: VersionParser;
  readonly #detects: boolean;
  readonly #supported = new Map<string, Version>();
  readonly #requirements = new WeakMap<RequestCondition, Requirement | undefined>();
  /** The patterns that had a versioned mapping at start-up. */
  readonly #patterns = new Set<string>();
  readonly #deprecations: Deprecations;
  readonly #requested = new WeakMap<Exchange, Requested>();

  /** @param parser Default: numbers and dates. */
  constructor(context: StrategyContext, parser: VersionParser = parseStandard) {
    const { settings } = context;
    const parse = (text: string): Version | undefined => Version.parse(text, parser);
    const findSupported = (text: string): Version | undefined => this.#supported.get(parse(text)?.text ?? '');
    reportUnknownKeys(context);
    this.#parser = parser;
    this.#detects = settings.boolean('versioning.detectSupported');
    this.sources = readSources(settings, findSupported);
    this.#readMappings(context);

    const listed = settings.parse('versioning.supported', 'a list of versions such as 1.0, 1.1', (text) => {
      const versions = text.trim() === '' ? [] : text.split(',').map(parse);
      return versions.every((version) => version !== undefined) ? versions : undefined;
    });
    this.defaultVersion = settings.get('versioning.default')
      ? settings.parse('versioning.default', 'a version such as 1.0', parse)
      : undefined;
    for (const version of [this.defaultVersion ?? [], listed ?? []].flat()) this.#supported.set(version.text, version);
    this.#deprecations = new Deprecations(context, findSupported);
  }

  /** @internal In order. */
  get supported(): string[] {
    return [...this.#supported.values()].sort((a, b) => a.compareTo(b)).map(({ text }) => text);
  }

  /** @internal What a condition asks for, as this dispatcher's parser reads it. Its version is then supported. */
  requirementOf(condition: RequestCondition & { readonly given?: unknown }): Requirement | undefined {
    if (!this.#requirements.has(condition)) {
      const requirement = parseRequirement(condition.given, this.#parser);
      if (requirement && this.#detects) this.#supported.set(requirement.version.text, requirement.version);
      this.#requirements.set(condition, requirement);
    }
    return this.#requirements.get(condition);
  }

  preHandle(ctx: Context): void {
    const version = this.#requested.get(ctx.mvc);
    // A versioned rival may have asked for the version of a request that went to an unrelated handler.
    if (
      version instanceof Version &&
      (this.#patterns.has(ctx.mvc.pattern?.text ?? '') || isVersioned(ctx.mvc.handler))
    ) {
      this.#deprecations.announce(version, ctx);
    }
  }

  /** A handler that set a `Link` of its own has replaced ours. */
  postHandle(ctx: Context): void {
    this.preHandle(ctx);
  }

  /** @internal Reads the request once, and tells caches which headers were read. */
  requested(ctx: Context): Requested {
    if (!this.#requested.has(ctx.mvc)) {
      for (const { varies } of this.sources) if (varies) ctx.vary(varies);
      this.#requested.set(ctx.mvc, this.#read(ctx));
    }
    return this.#requested.get(ctx.mvc);
  }

  /** @internal A 400 that lists the supported versions. */
  refusal(code: string, message: string): MvcError {
    return new MvcError(code, message, { status: 400, details: { supported: this.supported } });
  }

  #read(ctx: Context): Requested {
    let found: Version | undefined;
    for (const source of this.sources) {
      for (const text of source.read(ctx).filter((sent) => sent.trim() !== '')) {
        const version = Version.parse(text, this.#parser);
        if (!version) {
          const sent = JSON.stringify(text.slice(0, 40));
          const last = this.supported.at(-1);
          const example = last === undefined || /^[\d.]+$/.test(last) ? '1.2' : last;
          return this.refusal(
            'INVALID_API_VERSION',
            `${sent}, in ${source.label}, is not a version such as ${example}.`,
          );
        }
        if (found && found.text !== version.text) {
          return this.refusal('INVALID_API_VERSION', `The request names both ${found.text} and ${version.text}.`);
        }
        found = version;
      }
    }
    if (!found || this.#supported.has(found.text)) return found ?? this.defaultVersion;
    return this.refusal('UNSUPPORTED_API_VERSION', `The API version ${found.text} is not supported.`);
  }

  /** Notes and checks the patterns of the versioned mappings. */
  #readMappings({ controllers, problems }: StrategyContext): void {
    const index = this.sources.find(({ segment }) => segment !== undefined)?.segment;

    for (const handler of controllers.all.flatMap(({ methods }) => methods)) {
      for (const { pattern, conditions } of handler.mappings) {
        const [condition, second] = conditions.filter(({ kind }) => kind === KIND);
        if (!condition || !this.requirementOf(condition)) continue;
        this.#patterns.add(pattern.text);

        const report = (message: string, remedy: string): void =>
          problems.report({ code: 'INVALID_MAPPING', place: handler.name, message, remedy });
        if (second) report('It has two versions.', "Give one, or a baseline such as '1.2+'.");
        if (index !== undefined && !hasVersionAt(pattern.text, index, this.#parser)) {
          report(`Segment ${index} of ${pattern.text} cannot hold a version.`, 'Put {version} there.');
        }
      }
    }
  }
}

function isVersioned(handler: unknown): boolean {
  const mappings = handler instanceof HandlerMethod ? handler.mappings : [];
  return mappings.some(({ conditions }) => conditions.some(({ kind }) => kind === KIND));
}

const KEYS = ['header', 'parameter', 'mediaTypeParameter', 'pathSegment', 'default', 'supported', 'detectSupported'];

function reportUnknownKeys({ settings, problems }: StrategyContext): void {
  for (const key of settings.keys()) {
    if (!key.startsWith('versioning.') || NOTICE_KEY.test(key)) continue;
    if (KEYS.some((known) => key === `versioning.${known}`)) continue;
    problems.report({
      code: 'INVALID_SETTING',
      place: `${key} (${settings.placeOf(key)})`,
      message: 'There is no such setting.',
      remedy: `After "versioning." comes ${KEYS.join(', ')}, or a field and a version such as sunset.1.0.`,
    });
  }
}
