import { METHODS } from 'node:http';
import type { Context } from 'koa';
import type { HandlerMappingInfo, HandlerMethod } from '../controller/handler-method.js';
import { StartupError } from '../errors/startup-error.js';
import { ANYTHING } from '../http/accept.js';
import type { MediaType } from '../http/media-type.js';
import { andThen, type Awaitable, firstMatch } from '../support/awaitable.js';
import { own } from '../support/objects.js';
import { didYouMean } from '../support/text.js';
import { MediaTypeCondition, NameValueCondition } from './conditions.js';

/** The conditions of a mapping, in the order in which they are tested. */
export const CONDITIONS = ['method', 'consumes', 'produces', 'params', 'headers', 'conditions'] as const;
export type ConditionName = (typeof CONDITIONS)[number];

/** A route whose pattern matches a request, and how its conditions fared. */
export interface Candidate {
  readonly route: MappedRoute;
  readonly variables: Record<string, string>;
  /** Whether the path has a trailing slash that the pattern lacks. */
  readonly slashed: boolean;
  failed: ConditionName | undefined;
  /** How closely `consumes` matched; 0 without one. */
  closeness: number;
  accepted: readonly MediaType[];
  produces: readonly MediaType[] | undefined;
}

const BODILESS = new Set(['GET', 'HEAD', 'DELETE', 'OPTIONS']);

/** One mapping of a handler method, with its conditions compiled. */
export class MappedRoute {
  readonly params: readonly NameValueCondition[];
  readonly headers: readonly NameValueCondition[];
  readonly consumes: MediaTypeCondition | undefined;
  readonly produces: MediaTypeCondition | undefined;
  /** Whether it has any condition besides its pattern and methods. */
  readonly conditional: boolean;
  readonly #bodyOptional: boolean;

  constructor(
    readonly handler: HandlerMethod,
    readonly mapping: HandlerMappingInfo,
  ) {
    const unknown = mapping.methods.find((method) => !METHODS.includes(method) && method !== 'QUERY');
    if (unknown !== undefined) {
      throw new StartupError({
        code: 'INVALID_MAPPING',
        message: `${unknown} is not an HTTP method.`,
        remedy: didYouMean(unknown, METHODS),
      });
    }
    const headers = mapping.headers.map((text) => new NameValueCondition(text));
    // `Accept=…` and `Content-Type=…` compare media types, not text.
    const isAbout = (header: NameValueCondition, name: string): boolean =>
      header.value !== undefined && header.name.toLowerCase() === name;
    const mediaTypes = (listed: readonly string[], name: string): MediaTypeCondition | undefined => {
      const texts = [
        ...listed,
        ...headers.filter((header) => isAbout(header, name)).map(({ exact, value }) => (exact ? '' : '!') + value!),
      ];
      return texts.length > 0 ? new MediaTypeCondition(texts) : undefined;
    };
    this.params = mapping.params.map((text) => new NameValueCondition(text));
    this.headers = headers.filter((header) => !isAbout(header, 'accept') && !isAbout(header, 'content-type'));
    this.consumes = mediaTypes(mapping.consumes, 'content-type');
    this.produces = mediaTypes(mapping.produces, 'accept');
    this.conditional = [this.params, headers, mapping.consumes, mapping.produces, mapping.conditions].some(
      (list) => list.length > 0,
    );
    this.#bodyOptional = handler.parameters.some(({ kind, required }) => kind === 'RequestBody' && !required);
  }

  takesMethod(method: string): boolean {
    const { methods } = this.mapping;
    return methods.length === 0
      ? method !== 'OPTIONS'
      : methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
  }

  candidate(variables: Record<string, string>, slashed: boolean): Candidate {
    return {
      route: this,
      variables,
      slashed,
      failed: undefined,
      closeness: 0,
      accepted: ANYTHING,
      produces: undefined,
    };
  }

  /** Tests the conditions after the method, and notes in the candidate the first that fails. */
  test(candidate: Candidate, ctx: Context): Awaitable<void> {
    // A preflight has the real request's URL, but none of its headers and no body.
    const names = ctx.mvc.preflight ? (['params'] as const) : CONDITIONS;
    return andThen(
      firstMatch(names, (name) => andThen(this.#holds(name, candidate, ctx), (holds) => !holds)),
      (failed) => void (candidate.failed = failed),
    );
  }

  #holds(name: ConditionName, candidate: Candidate, ctx: Context): Awaitable<boolean> {
    const { mvc } = ctx;
    const { consumes, produces, params } = this;
    if (name === 'consumes' && consumes) {
      if (!mvc.body.present && (this.#bodyOptional || (BODILESS.has(mvc.method) && !ctx.get('Content-Type'))))
        return true;
      return (candidate.closeness = consumes.consumes(mvc.body.mediaType)) >= 0;
    }
    if (name === 'produces' && produces) {
      return andThen(mvc.context.strategies.ContentNegotiationStrategy.resolveMediaTypes(ctx), (accepted) => {
        candidate.accepted = accepted;
        return (candidate.produces = produces.produces(accepted)) !== undefined;
      });
    }
    if (name === 'params' && params.length > 0) {
      const source = params.every((param) => mvc.query.has(param.name)) ? mvc.query : mvc.parameters();
      // A form's image button sends its name with the position of the click.
      return andThen(source, (sent) =>
        params.every((param) => param.holds(sent.get(param.name) ?? (sent.has(`${param.name}.x`) ? '' : undefined))),
      );
    }
    if (name === 'headers') {
      return this.headers.every((header) => header.holds(own(ctx.req.headers, header.name.toLowerCase())?.toString()));
    }
    if (name !== 'conditions') return true;
    const unmet = firstMatch(this.mapping.conditions, (condition) =>
      andThen(condition.matches(ctx, candidate.variables), (holds) => !holds),
    );
    return andThen(unmet, (condition) => condition === undefined);
  }

  /** What the named condition asks for, in words. */
  describe(name: ConditionName): string {
    const { mapping } = this;
    if (name === 'conditions') return mapping.conditions.map((condition) => condition.description).join(', ');
    return `${name} ${mapping[name === 'method' ? 'methods' : name].join(', ')}`.trim();
  }
}
