import type { Context } from 'koa';
import {
  HandlerMethod,
  markerLevels,
  type Parameter,
  type RequestInput,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import { Challenge, CrossSite, Public, type Rule, RULES } from './markers.js';
import { rolesReader, scopesOf } from './user.js';

export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/** What a handler's markers ask for, worked out once. */
export interface Access {
  /** In the order in which they are tested. All must hold. */
  readonly rules: readonly Check[];
  /** Whether a `Public()` applies, with no rule inside it. */
  readonly isPublic: boolean;
  readonly crossSite: boolean;
  readonly challenge: ((ctx: Context) => Record<string, string>) | undefined;
}

/** A rule, ready to be tested. */
export interface Check {
  /** As a reviewer reads it, such as `Roles(admin)`. */
  readonly text: string;
  /** Only `true`, or a promise of it, passes. */
  readonly test: (user: unknown, ctx: Context) => unknown;
  readonly scopes?: readonly string[];
  /** What it reads from the request. Only `Authorize` has these. */
  readonly inputs?: readonly RequestInput[];
}

/** Throws a `StartupError` if the markers contradict each other, or a rule cannot be applied to this handler. */
export function accessOf(handler: unknown, context: StrategyContext): Access {
  const levels = markerLevels(handler).map(({ name, markers }) => {
    const rules = RULES.flatMap((type) => type.all(markers));
    const isPublic = Public.of(markers) === true;
    if (isPublic && rules[0]) throw invalidRule(`${name} has both Public() and ${rules[0].kind}().`, 'Remove one.');
    return { rules, isPublic };
  });
  const opened = levels.findIndex(({ isPublic }) => isPublic);
  const rules = (opened === -1 ? levels : levels.slice(0, opened))
    .toReversed()
    .flatMap((level) => level.rules.map((rule) => compile(rule, handler, context)));
  return {
    rules: rules.sort((a, b) => costOf(a) - costOf(b)),
    isPublic: opened !== -1 && rules.length === 0,
    crossSite: CrossSite.of(handler) === true,
    challenge: Challenge.of(handler),
  };
}

/** The application's functions run only for a user with the right roles and scopes, and the body is read last. */
function costOf({ inputs }: Check): number {
  if (!inputs) return 0;
  return inputs.some((input) => ['body', 'part', 'form', 'parameter'].includes(input.in)) ? 2 : 1;
}

function compile(rule: Rule, handler: unknown, context: StrategyContext): Check {
  if (rule.kind === 'Authorize') return compileAuthorize(rule, handler, context);
  const { kind, names } = rule;
  const text = `${kind}(${names.join(', ')})`;
  if (kind === 'Authenticated') return { text, test: () => true };
  if (kind === 'Scopes') {
    return { text, scopes: names, test: (user) => names.every((name) => scopesOf(user).includes(name)) };
  }
  const rolesOf = rolesReader(context.settings.string('security.rolesClaim'));
  return { text, test: (user) => names.some((name) => rolesOf(user).includes(name)) };
}

function compileAuthorize(
  { declarations, test }: Extract<Rule, { kind: 'Authorize' }>,
  handler: unknown,
  { strategies: { ArgumentResolver } }: StrategyContext,
): Check {
  if (test.length > declarations.length) {
    throw invalidRule(`Parameter ${declarations.length + 1} of an Authorize rule has no declaration.`, 'Add one.');
  }
  if (declarations.length > 0 && !(handler instanceof HandlerMethod)) {
    const message = 'Authorize cannot declare arguments here, since the handler itself cannot.';
    throw invalidRule(message, 'Move the handler to a controller or to routes().');
  }
  // To the resolvers, the rule is the handler with other parameters. So the handler's BindingResult excuses no fault in them.
  const parameters: Parameter[] = [];
  const asHandler = Object.create(Object(handler) as object, { parameters: { value: parameters } }) as HandlerMethod;
  parameters.push(...declarations.map(({ spec }, index) => ({ ...spec, index, handler: asHandler })));
  const unfit = parameters.find(isUsedUp);
  if (unfit) {
    const message = `An Authorize rule declares ${unfit.kind}, which the handler could not then have.`;
    throw invalidRule(message, 'Declare the values that it needs one by one, or check them in the handler.');
  }

  const suppliers = parameters.map((parameter) => ArgumentResolver.prepare(parameter));
  return {
    text: `Authorize(${test.name})`,
    inputs: parameters.flatMap((parameter) => ArgumentResolver.describe(parameter)),
    async test(_user, ctx) {
      // How the body is read depends on the handler, which must find it as it needs it.
      if (handler instanceof HandlerMethod) ctx.mvc.handlerMethod = handler;
      const values: unknown[] = [];
      for (const supply of suppliers) values.push(await supply(ctx));
      return test(...values) as unknown;
    },
  };
}

/** A stream is read once, and a model attribute would be bound before the session's is there. */
function isUsedUp({ kind, type }: Parameter): boolean {
  return ['RequestItems', 'RequestParts', 'ModelAttribute'].includes(kind) || type === ReadableStream;
}

function invalidRule(message: string, remedy: string): StartupError {
  return StartupError.of('INVALID_RULE', message, remedy);
}
