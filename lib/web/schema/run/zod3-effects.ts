import { andThen, type Awaitable } from '../../../support/awaitable.js';
import { MOST_ERRORS } from './budget.js';
import type { Outcome, Plan } from './plan.js';
import { NO_ISSUES, type Visit } from './visit.js';

interface Place {
  readonly path: unknown;
}

export type EffectFunction = (value: unknown, context: Place & { addIssue(issue: object): void }) => unknown;

export interface Effect {
  readonly type: 'refinement' | 'transform' | 'preprocess';
  readonly refinement?: EffectFunction;
  readonly transform?: EffectFunction;
}

/**
 * Runs a refinement, a transform or a preprocess step as zod 3 would, except that it may return a promise.
 * @param report Has zod write the paths and messages of the issues that the function added.
 */
export function compileEffect(
  effect: Effect,
  inner: Plan<Visit>,
  report: (visit: Visit, issues: readonly object[]) => Outcome,
): (visit: Visit) => Awaitable<Outcome> {
  const call = (visit: Visit, before: Outcome): Awaitable<Outcome> => {
    const context = new EffectContext(visit.place as Place);
    const conclude = (result: unknown): Outcome => {
      const value = effect.refinement ? before.value : result;
      if (context.issues.length === 0) return value === before.value ? before : { ...before, value };
      return after(before, { ...report(visit, context.issues), value });
    };
    const result = effect.refinement
      ? effect.refinement(before.value, context)
      : effect.transform!(before.value, context);
    return result instanceof Promise ? result.then(conclude) : conclude(result);
  };
  return (visit) => {
    const check = (value: unknown): Awaitable<Outcome> => visit.child(inner, value, visit.place);
    if (effect.type === 'preprocess') {
      return andThen(call(visit, { value: visit.value, issues: NO_ISSUES, aborted: false }), (first) =>
        first.aborted ? first : andThen(check(first.value), (second) => after(first, second)),
      );
    }
    return andThen(check(visit.value), (first) => {
      if (first.issues.length > 0 && (first.aborted || !effect.refinement)) return { ...first, aborted: true };
      return call(visit, first);
    });
  };
}

function after(first: Outcome, second: Outcome): Outcome {
  return first.issues.length === 0 ? second : { ...second, issues: [...first.issues, ...second.issues] };
}

class EffectContext {
  readonly issues: object[] = [];
  readonly #input: Place;

  constructor(input: Place) {
    this.#input = input;
  }

  readonly addIssue = (issue: { fatal?: boolean }): void => {
    if (this.issues.length < MOST_ERRORS) this.issues.push(issue);
    else if (issue.fatal) this.issues[MOST_ERRORS] = issue;
  };

  get path(): unknown {
    return this.#input.path;
  }
}
