import type { HandlerMappingInfo, HandlerMethod, Route } from '../../api.js';
import { splitHeaderList } from '../../support/text.js';
import { MediaTypeCondition, NameValueCondition } from './conditions.js';

/** What a mapping may ask for besides its pattern and methods, in the order of testing. */
export const CONDITIONS = ['consumes', 'produces', 'params', 'headers', 'conditions'] as const;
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
