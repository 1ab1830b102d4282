import type { Context } from 'koa';
import { CrossOrigin } from '../cors/cors-options.js';
import { MvcError } from '../errors/mvc-error.js';
import { compareNameValues, compareProduces } from './conditions.js';
import type { Candidate } from './mapped-route.js';

/** Negative if the first of two mappings that both match is the more specific. */
type Rule = readonly [reason: string, compare: (a: Candidate, b: Candidate, ctx: Context) => number];

/** The first rule that tells two mappings apart decides. */
const RULES: readonly Rule[] = [
  ['maps HEAD explicitly', (a, b, { mvc }) => (mvc.method === 'HEAD' ? lists(b, 'HEAD') - lists(a, 'HEAD') : 0)],
  [
    'has a more specific pattern',
    (a, b, { mvc }) =>
      a.route.mapping.pattern.compareTo(b.route.mapping.pattern, mvc.path) || Number(a.slashed) - Number(b.slashed),
  ],
  ['has more specific params', (a, b) => compareNameValues(a.route.params, b.route.params)],
  ['allows the origin', (a, b, ctx) => (ctx.mvc.preflight ? crossOrigin(b, ctx) - crossOrigin(a, ctx) : 0)],
  ['has more specific headers', (a, b) => compareNameValues(a.route.headers, b.route.headers)],
  ['consumes the media type more exactly', (a, b) => b.closeness - a.closeness],
  [
    'produces what the client would rather have',
    (a, b) => compareProduces(a.produces?.[0], b.produces?.[0], (a.produces ? a : b).accepted),
  ],
  ['names the method', (a, b) => Math.sign(b.route.mapping.methods.length) - Math.sign(a.route.mapping.methods.length)],
  ['has more specific custom conditions', compareCustom],
];

/** The most specific of the mappings whose conditions all hold. A tie is an error that names both. */
export function bestMatch(matches: readonly Candidate[], ctx: Context): Candidate {
  const deciding = (a: Candidate, b: Candidate): Rule | undefined =>
    RULES.find(([, compare]) => compare(a, b, ctx) !== 0);
  const best = matches.reduce((winner, rival) =>
    (deciding(rival, winner)?.[1](rival, winner, ctx) ?? 0) < 0 ? rival : winner,
  );
  const { handler, mapping } = best.route;
  for (const rival of matches) {
    if (rival.route.handler === handler) continue;
    const rule = deciding(best, rival);
    if (!rule && !ctx.mvc.preflight) {
      const both = `${handler.name} (${mapping.pattern.text}) and ${rival.route.handler.name} (${rival.route.mapping.pattern.text})`;
      throw new MvcError(
        'AMBIGUOUS_MAPPING',
        `${both} match ${ctx.method} ${ctx.path} equally well. Make one more specific.`,
      );
    }
    ctx.mvc.trace?.(rival.route.handler, `${handler.name} ${rule?.[0] ?? 'comes first'}`);
  }
  return best;
}

function lists({ route }: Candidate, method: string): number {
  return Number(route.mapping.methods.includes(method));
}

/** A preflight cannot tell handlers apart by their headers or media types, so it goes to one that may allow it. */
function crossOrigin({ route }: Candidate, ctx: Context): number {
  const options = CrossOrigin.all(route.handler);
  if (options.some(({ origins }) => origins?.includes(ctx.get('Origin')))) return 3;
  return options.length === 0 ? 0 : options.every(({ origins }) => !origins || origins.includes('*')) ? 2 : 1;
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
