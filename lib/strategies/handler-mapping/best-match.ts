import type { Context } from 'koa';
import { CrossOrigin, MvcError } from '../../api.js';
import { toList } from '../../support/objects.js';
import { compareNameValues, compareProduces } from './conditions.js';
import type { Candidate } from './mapped-route.js';

/** One way to tell two matching mappings apart. */
interface Rule {
  /** What is said of the winner. */
  readonly reason: string;
  /** Negative if `a` is the more specific. */
  compare(a: Candidate, b: Candidate, ctx: Context): number;
}

/** The rules that need no condition to have been tested. They come first. */
const PATH_RULES: readonly Rule[] = [
  {
    reason: 'maps HEAD explicitly',
    compare: (a, b, { mvc }) => (mvc.method === 'HEAD' ? listsHead(b) - listsHead(a) : 0),
  },
  {
    reason: 'has a more specific pattern',
    compare: (a, b, { mvc }) =>
      a.route.mapping.pattern.compareTo(b.route.mapping.pattern, mvc.path) || Number(a.slashed) - Number(b.slashed),
  },
];

/** The first rule that tells two mappings apart decides. */
const RULES: readonly Rule[] = [
  ...PATH_RULES,
  { reason: 'has more specific params', compare: (a, b) => compareNameValues(a.route.params, b.route.params) },
  {
    reason: 'allows the origin',
    compare: (a, b, ctx) => (ctx.mvc.preflight ? crossOrigin(b, ctx) - crossOrigin(a, ctx) : 0),
  },
  { reason: 'has more specific headers', compare: (a, b) => compareNameValues(a.route.headers, b.route.headers) },
  { reason: 'consumes the media type more exactly', compare: (a, b) => b.closeness - a.closeness },
  {
    reason: 'produces what the client would rather have',
    compare: (a, b) => compareProduces(a.produces, b.produces, (a.produces ? a : b).accepted),
  },
  {
    reason: 'names the method',
    compare: (a, b) => Math.sign(b.route.methods.length) - Math.sign(a.route.methods.length),
  },
  { reason: 'has more specific custom conditions', compare: compareCustom },
];

/** The most specific of the mappings whose conditions all hold. A tie is an error that names both. */
export function bestMatch(matches: readonly Candidate[], ctx: Context): Candidate {
  let best = matches[0]!;
  for (const rival of matches) if (rival !== best && compare(rival, best, RULES, ctx) < 0) best = rival;
  for (const rival of matches) {
    if (rival.route.handler === best.route.handler) continue;
    if (compare(best, rival, RULES, ctx) === 0 && !ctx.mvc.preflight) throw ambiguous(best, rival, ctx);
    ctx.mvc.trace?.(rival.route.handler, whyBetter(best, rival, ctx));
  }
  return best;
}

/**
 * Leaves out the mappings that would lose to one without conditions even if their own held. No form is read and no
 * custom condition is asked for their sake.
 */
export function contenders(candidates: readonly Candidate[], ctx: Context): readonly Candidate[] {
  const certain = candidates.filter(({ route }) => !route.conditional);
  if (certain.length === 0) return candidates;
  return candidates.filter((candidate) => {
    const better =
      candidate.route.conditional && certain.find((other) => compare(other, candidate, PATH_RULES, ctx) < 0);
    if (better) ctx.mvc.trace?.(candidate.route.handler, whyBetter(better, candidate, ctx));
    return !better;
  });
}

function compare(a: Candidate, b: Candidate, rules: readonly Rule[], ctx: Context): number {
  for (const rule of rules) {
    const order = rule.compare(a, b, ctx);
    if (order !== 0) return order;
  }
  return 0;
}

function whyBetter(winner: Candidate, loser: Candidate, ctx: Context): string {
  const rule = RULES.find((candidate) => candidate.compare(winner, loser, ctx) !== 0);
  return `${winner.route.handler.name} ${rule?.reason ?? 'comes first'}`;
}

function ambiguous(a: Candidate, b: Candidate, ctx: Context): MvcError {
  const both = [a, b].map(({ route }) => `${route.handler.name} (${route.pattern})`).join(' and ');
  const message = `${both} match ${ctx.method} ${ctx.path} equally well. Make one more specific.`;
  return new MvcError('AMBIGUOUS_MAPPING', message);
}

function listsHead({ route }: Candidate): number {
  return Number(route.methods.includes('HEAD'));
}

/** A preflight cannot tell handlers apart by their headers or media types, so it goes to one that may allow it. */
function crossOrigin({ route }: Candidate, ctx: Context): number {
  const options = CrossOrigin.all(route.handler);
  if (options.some(({ origins }) => toList(origins).includes(ctx.get('Origin')))) return 3;
  if (options.length === 0) return 0;
  return options.every(({ origins }) => !origins || toList(origins).includes('*')) ? 2 : 1;
}

function compareCustom(a: Candidate, b: Candidate, ctx: Context): number {
  const [mine, theirs] = [a.route.mapping.conditions, b.route.mapping.conditions];
  for (const condition of mine) {
    const rival = theirs.find(({ kind }) => kind === condition.kind);
    const order = rival && condition.compareTo?.(rival, ctx);
    if (order) return order;
  }
  return theirs.length - mine.length;
}
