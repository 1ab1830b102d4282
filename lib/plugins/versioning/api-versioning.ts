import type { Context } from 'koa';
import { type Exchange, type HandlerInterceptor, MvcError, type StrategyContext } from 'koa-webmvc';
import { Deprecations, NOTICE_KEY } from './deprecations.js';
import { hasVersionAt, readSources, type VersionSource } from './sources.js';
import { parseRequirement, Version } from './version.js';

/** The `kind` of the condition. Its description is this word, a space and the requirement. */
export const KIND = 'version';

const KEYS = ['header', 'parameter', 'mediaTypeParameter', 'pathSegment', 'default', 'supported', 'detectSupported'];

/** A request's version, or why what it sent will not do. `undefined` if it sent none and there is no default. */
export type Requested = Version | MvcError | undefined;

/** The plugin's one strategy. It holds the settings, reads each request's version, and announces deprecations. */
export class ApiVersioning implements HandlerInterceptor {
  /** @internal */
  readonly sources: readonly VersionSource[];
  /** @internal */
  readonly defaultVersion: Version | undefined;
  /** @internal In order. */
  readonly supported: readonly string[];
  /** The patterns that have a versioned mapping. */
  readonly #patterns = new Set<string>();
  readonly #deprecations: Deprecations;
  readonly #requested = new WeakMap<Exchange, Requested>();

  constructor(context: StrategyContext) {
    const { settings } = context;
    const isSupported = (text: string): boolean => this.supported.includes(Version.parse(text)?.text ?? '');
    reportUnknownKeys(context);
    this.sources = readSources(settings, isSupported);

    const mapped = this.#readMappings(context);
    const listed = settings.parse('versioning.supported', 'a list of versions such as 1.0, 1.1', parseList) ?? [];
    this.defaultVersion = settings.get('versioning.default')
      ? settings.parse('versioning.default', 'a version such as 1.0', Version.parse)
      : undefined;
    const versions = [this.defaultVersion ?? [], listed, settings.boolean('versioning.detectSupported') ? mapped : []];
    const inOrder = versions.flat().sort((a, b) => a.compareTo(b));
    this.supported = [...new Set(inOrder.map(({ text }) => text))];
    this.#deprecations = new Deprecations(context, isSupported);
  }

  preHandle(ctx: Context): void {
    const version = this.#requested.get(ctx.mvc);
    // A versioned rival may have asked for the version of a request that went to an unrelated handler.
    if (version instanceof Version && this.#patterns.has(ctx.mvc.pattern?.text ?? '')) {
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
        const version = Version.parse(text);
        if (!version) {
          const sent = JSON.stringify(text.slice(0, 40));
          return this.refusal('INVALID_API_VERSION', `${sent}, in ${source.label}, is not a version such as 1.2.`);
        }
        if (found && found.text !== version.text) {
          return this.refusal('INVALID_API_VERSION', `The request names both ${found.text} and ${version.text}.`);
        }
        found = version;
      }
    }
    if (!found || this.supported.includes(found.text)) return found ?? this.defaultVersion;
    return this.refusal('UNSUPPORTED_API_VERSION', `The API version ${found.text} is not supported.`);
  }

  /** Notes and checks the patterns of the versioned mappings, and gives their versions. */
  #readMappings({ controllers, problems }: StrategyContext): Version[] {
    const index = this.sources.find(({ segment }) => segment !== undefined)?.segment;
    const versions: Version[] = [];
    for (const handler of controllers.all.flatMap(({ methods }) => methods)) {
      for (const { pattern, conditions } of handler.mappings) {
        const [condition, second] = conditions.filter(({ kind }) => kind === KIND);
        const requirement = parseRequirement(condition?.description.slice(KIND.length + 1));
        if (!requirement) continue;
        versions.push(requirement.version);
        this.#patterns.add(pattern.text);

        const report = (message: string, remedy: string): void =>
          problems.report({ code: 'INVALID_MAPPING', place: handler.name, message, remedy });
        if (second) report('It has two versions.', "Give one, or a baseline such as '1.2+'.");
        if (index !== undefined && !hasVersionAt(pattern.text, index)) {
          report(`Segment ${index} of ${pattern.text} cannot hold a version.`, 'Put {version} there.');
        }
      }
    }
    return versions;
  }
}

function parseList(text: string): Version[] | undefined {
  const versions = text.trim() === '' ? [] : text.split(',').map(Version.parse);
  return versions.every((version) => version !== undefined) ? versions : undefined;
}

function reportUnknownKeys({ settings, problems }: StrategyContext): void {
  for (const key of settings.keys()) {
    if (!key.startsWith('versioning.') || NOTICE_KEY.test(key)) continue;
    if (KEYS.some((known) => key === `versioning.${known}`)) continue;
    problems.report({
      code: 'INVALID_SETTING',
      place: key,
      message: 'There is no such setting.',
      remedy: `After "versioning." comes ${KEYS.join(', ')}, or a field and a version such as sunset.1.0.`,
    });
  }
}
