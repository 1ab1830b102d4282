import type { Context } from 'koa';
import {
  type HandlerMappingInfo,
  type HandlerMethod,
  type MediaType,
  type RequestCondition,
  type Route,
  UnsupportedMediaTypeError,
} from '../../api.js';
import { andThen, type Awaitable, firstMatch } from '../../support/awaitable.js';
import { requestHeader } from '../../support/requests.js';
import { quote, splitHeaderList } from '../../support/text.js';
import { MediaTypeCondition, NameValueCondition } from './conditions.js';

/** What a mapping may ask for besides its pattern and methods, in the order of testing. */
const CONDITIONS = ['consumes', 'produces', 'params', 'headers', 'conditions'] as const;
export type ConditionName = (typeof CONDITIONS)[number];

const NONE: readonly NameValueCondition[] = [];

/** One mapping of a handler method, with its conditions compiled. */
export class MappedRoute implements Route {
  readonly pattern: string;
  readonly methods: readonly string[];
  readonly params = NONE;
  readonly headers = NONE;
  readonly consumes: MediaTypeCondition | undefined;
  readonly produces: MediaTypeCondition | undefined;
  /** Whether it has any condition besides its pattern and methods. */
  readonly conditional: boolean;

  constructor(
    readonly handler: HandlerMethod,
    readonly mapping: HandlerMappingInfo,
  ) {
    this.pattern = mapping.pattern.text;
    this.methods = mapping.methods;
    this.conditional = CONDITIONS.some((name) => mapping[name].length > 0);
    if (!this.conditional) return;
    const headers = mapping.headers.map((text) => new NameValueCondition(text, 'header'));
    this.params = mapping.params.map((text) => new NameValueCondition(text, 'parameter'));
    this.headers = headers.filter((header) => !isAbout(header, 'accept') && !isAbout(header, 'content-type'));
    this.consumes = mediaTypes(mapping.consumes, headers, 'content-type');
    this.produces = mediaTypes(mapping.produces, headers, 'accept');
  }

  takesMethod(method: string): boolean {
    const { methods } = this;
    if (methods.length === 0) return method !== 'OPTIONS';
    return methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
  }

  /** Equal for two routes that no request could tell apart, their methods aside. */
  get signature(): string {
    const { pattern, conditions } = this.mapping;
    if (!this.conditional) return pattern.signature;
    const lists = [
      this.params.map(({ signature }) => signature),
      this.headers.map(({ signature }) => signature),
      conditions.map(({ kind, description }) => `${kind}:${description}`),
    ];
    const sorted = lists.map((list) => list.sort());
    return JSON.stringify([pattern.signature, this.consumes?.signature, this.produces?.signature, sorted]);
  }
}

/** `Accept=…` and `Content-Type=…` among the headers compare media types, not text. */
function isAbout({ name, value }: NameValueCondition, header: string): boolean {
  return name === header && value !== undefined;
}

function mediaTypes(
  listed: readonly string[],
  headers: readonly NameValueCondition[],
  header: string,
): MediaTypeCondition | undefined {
  const implied = headers
    .filter((condition) => isAbout(condition, header))
    .flatMap(({ exact, value }) => splitHeaderList(value!).map((type) => (exact ? type : `!${type}`)));
  return listed.length + implied.length > 0 ? new MediaTypeCondition([...listed, ...implied]) : undefined;
}

/** A preflight has the real request's URL, but none of its headers and no body. */
const PREFLIGHT_CONDITIONS = ['params'] as const;
const BODILESS = new Set(['GET', 'HEAD', 'DELETE', 'OPTIONS']);

/** A route whose pattern and methods fit a request, and how its other conditions fared. */
export class Candidate {
  /** The first condition that does not hold. */
  failed: ConditionName | undefined;
  /** Which one that is, if it is a custom one. */
  unmet: RequestCondition | undefined;
  /** How closely `consumes` matched; 0 without one. */
  closeness = 0;
  accepted: readonly MediaType[] = [];
  /** The types in `produces` that the client accepts. */
  produces: readonly MediaType[] | undefined;

  constructor(
    readonly route: MappedRoute,
    readonly variables: Record<string, string>,
    /** Whether the path has a trailing slash that the pattern lacks. */
    readonly slashed: boolean,
  ) {}

  /** Tests the conditions until one fails. */
  test(ctx: Context): Awaitable<void> {
    if (!this.route.conditional) return;
    const names = ctx.mvc.preflight ? PREFLIGHT_CONDITIONS : CONDITIONS;
    const failed = firstMatch(names, (name) => andThen(this.#holds(name, ctx), (holds) => !holds));
    return andThen(failed, (name) => void (this.failed = name));
  }

  /** What the failed condition asks for, in words. */
  get need(): string {
    const { mapping } = this.route;
    if (this.unmet) return this.unmet.description;
    const name = this.failed as Exclude<ConditionName, 'conditions'>;
    // A media type may have been asked for among the headers.
    return mapping[name].length > 0 ? `${name} ${mapping[name].join(', ')}` : `headers ${mapping.headers.join(', ')}`;
  }

  #holds(name: ConditionName, ctx: Context): Awaitable<boolean> {
    switch (name) {
      case 'consumes':
        return this.#consumes(ctx);
      case 'produces':
        return this.#produces(ctx);
      case 'params':
        return this.#hasParams(ctx);
      case 'headers':
        return this.route.headers.every((header) => header.holds(requestHeader(ctx, header.name)));
      case 'conditions':
        return this.#meetsCustom(ctx);
    }
  }

  #consumes(ctx: Context): boolean {
    const { consumes, handler } = this.route;
    if (!consumes) return true;
    const { body, method } = ctx.mvc;
    if (!body.present) {
      // So that `consumes` on a class does not refuse its GETs.
      if (BODILESS.has(method) && !ctx.get('Content-Type')) return true;
      if (handler.parameters.some(({ kind, required }) => kind === 'RequestBody' && !required)) return true;
    }
    try {
      this.closeness = consumes.consumes(body.mediaType);
    } catch {
      // The Content-Type is malformed. The refusal says what to send instead.
      throw new UnsupportedMediaTypeError(`media type ${quote(ctx.get('Content-Type'))}`, consumes.types.map(String));
    }
    return this.closeness >= 0;
  }

  #produces(ctx: Context): Awaitable<boolean> {
    const { produces } = this.route;
    if (!produces) return true;
    return andThen(ctx.mvc.context.strategies.ContentNegotiationStrategy.resolveMediaTypes(ctx), (accepted) => {
      this.accepted = accepted;
      this.produces = produces.produces(accepted);
      return this.produces !== undefined;
    });
  }

  #hasParams({ mvc }: Context): Awaitable<boolean> {
    const { params } = this.route;
    if (params.length === 0) return true;
    // The query comes before the form, so the form is read only if it can make a difference.
    const source = params.every(({ name }) => mvc.query.has(name)) ? mvc.query : mvc.parameters();
    return andThen(source, (sent) => {
      // A form's image button sends its name with the position of the click.
      const valueOf = (name: string): string | undefined => sent.get(name) ?? (sent.has(`${name}.x`) ? '' : undefined);
      return params.every((param) => param.holds(valueOf(param.name)));
    });
  }

  #meetsCustom(ctx: Context): Awaitable<boolean> {
    const unmet = firstMatch(this.route.mapping.conditions, (condition) =>
      andThen(condition.matches(ctx, this.variables), (holds) => !holds),
    );
    return andThen(unmet, (condition) => (this.unmet = condition) === undefined);
  }
}
