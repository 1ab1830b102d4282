import { setImmediate } from 'node:timers/promises';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { getOrAdd, isObject } from '../../../support/objects.js';
import { type Budget, MOST_ERRORS, type Runs } from './budget.js';
import { type Library, type Outcome, type Plan, planOf } from './plan.js';

export const NO_ISSUES: readonly object[] = [];
/** Stands in for a child that was not checked, because a sibling has failed or an answer is awaited. */
export const UNCHECKED: Outcome = { value: undefined, issues: NO_ISSUES, aborted: true };
/** For an option of a union that cannot match. The union reports an issue of its own. */
const MISFIT: Outcome = { value: undefined, issues: [{ code: 'custom', message: 'Invalid input' }], aborted: true };

/** How many async checks of one value may be under way at once. Each holds about a kilobyte of promises. */
const MOST_PENDING = 1000;
/** With the budget spent, a failure that took fewer visits than this is worked out again rather than kept. */
const WORTH_KEEPING = 50;

/** How to run a schema of a library whose schemas can be copied part by part. */
export function copyRuns<S extends object>(schema: object, library: Library<S, Visit>): Runs | undefined {
  if (!library.has(schema)) return undefined;
  const plan = planOf<S, Visit>(schema, library);
  let prepared: ReturnType<typeof library.prepare> | undefined;
  return {
    version: library.versionOf?.(schema),
    mayWait: plan.mayWait,
    surcharge: 1,
    // In a list, the items after a fault share what is left of the budget.
    costOf: (value, budget) => (budget.isUnspent ? plan.costOf(value) : Infinity),
    parse: library.parser(schema, plan),
    bounded(input, budget) {
      const { place, refuse } = (prepared ??= library.prepare(schema));
      return andThen(new Run(budget).check(plan, input, place()), ({ value, issues }) =>
        issues.length === 0 ? { value } : refuse(budget.exhausted ? issues.slice(0, 1) : issues),
      );
    },
  };
}

/** Keeps a promise that a library may drop from becoming an unhandled rejection. Whoever awaits it still sees it. */
export function handled<T>(result: T): T {
  if (isPromise(result)) result.then(undefined, () => {});
  return result;
}

/** What is shared while one value is checked against a whole schema. */
export class Run {
  pending = 0;
  #visits = 0;
  #known: Map<object, Map<object, Awaitable<Outcome>>> | undefined;
  #targets: Map<Function, unknown> | undefined;

  constructor(readonly budget: Budget) {}

  check(plan: Plan<Visit>, value: unknown, place: unknown): Awaitable<Outcome> {
    const before = this.#visits++;
    if (Array.isArray(value) && value.length > MOST_ERRORS) this.budget.exhaust();
    if (!plan.remembers || !isObject(value)) return new Visit(this, plan, value, place).pass();
    this.#known ??= new Map();
    const known = getOrAdd(this.#known, plan, () => new Map<object, Awaitable<Outcome>>());
    const earlier = known.get(value);
    if (earlier) return earlier;
    const outcome = new Visit(this, plan, value, place).pass();
    const quickFailure = !isPromise(outcome) && outcome.issues.length > 0 && this.#visits - before < WORTH_KEEPING;
    if (!quickFailure || !this.budget.exhausted) known.set(value, outcome);
    return outcome;
  }

  /** What a lazy schema stands for. Its getter may build a new schema each time, so it is asked once in a run. */
  target<S>(getter: () => S): S {
    return getOrAdd((this.#targets ??= new Map()), getter, getter) as S;
  }
}

/** Ends a pass that has postponed enough children. The next goes further. */
const ENOUGH = new Error('The pass was cut short.');

/** A child whose check has not begun, because too many are under way. */
class Postponed {
  constructor(
    readonly plan: Plan<Visit>,
    readonly value: unknown,
    readonly place: unknown,
  ) {}
}

/**
 * One schema checking one value. The library runs a copy of the schema, whose children ask here for their outcomes.
 *
 * A copy that cannot take promises sets `replays`. If a child then gives one, the copy's result is dropped, and it runs
 * again once the child has settled. Outcomes are logged for that, so that no child is checked twice.
 */
export class Visit {
  /** Whether this pass will be dropped. */
  waiting = false;
  /** Whether a child has failed with the budget spent, so that the rest go unchecked. */
  stopped = false;
  /** For an intersection: what its first side gave. */
  left: Outcome | undefined;
  #log: (Awaitable<Outcome> | Postponed)[] | undefined;
  #position = 0;
  /** How far the log may grow in this pass. A list that soon fails must not hold a record for each of its items. */
  #reach = 0;

  /** @param place Whatever else the library passes from a schema to its child. */
  constructor(
    readonly run: Run,
    readonly plan: Plan<Visit>,
    readonly value: unknown,
    readonly place: unknown,
  ) {}

  replays(): void {
    this.#log ??= [];
  }

  pass(): Awaitable<Outcome> {
    this.waiting = false;
    this.#position = 0;
    this.#reach = 2 * MOST_PENDING + 4 * (this.#log?.length ?? 0);
    let outcome: Awaitable<Outcome>;
    try {
      outcome = this.plan.run(this);
    } catch (error) {
      return this.#recover(error);
    }
    if (!isPromise(outcome)) return this.#conclude(outcome);
    return outcome.then((late) => this.#conclude(late), this.#log && ((error) => this.#recover(error)));
  }

  /** A child's outcome. It is a promise only if the visit does not replay. */
  child(plan: Plan<Visit>, value: unknown, place?: unknown): Awaitable<Outcome> {
    const log = this.#log;
    if (!log) return this.#start(plan, value, place);
    if (this.#position < log.length) return log[this.#position++] as Outcome;
    if (this.waiting ? !this.plan.isContainer : this.stopped) return UNCHECKED;
    const full = this.waiting && this.run.pending >= MOST_PENDING;
    if (full && log.length >= this.#reach) throw ENOUGH;
    return this.#record(full ? new Postponed(plan, value, place) : this.#start(plan, value, place));
  }

  /** Does other work that a replay must not repeat. */
  once(work: () => Awaitable<Outcome>): Outcome {
    if (!this.#log) return work() as Outcome;
    return this.#position < this.#log.length ? (this.#log[this.#position++] as Outcome) : this.#record(work());
  }

  #record(entry: Awaitable<Outcome> | Postponed): Outcome {
    const index = this.#position++;
    if (entry instanceof Postponed) this.#log![index] = entry;
    else if (isPromise(entry)) this.#log![index] = this.#track(entry, index);
    else return (this.#log![index] = entry);
    this.waiting = true;
    return UNCHECKED;
  }

  #track(outcome: Awaitable<Outcome>, index: number): Awaitable<Outcome> {
    if (!isPromise(outcome)) return outcome;
    this.run.pending++;
    return handled(
      outcome.then((settled) => {
        this.run.pending--;
        return (this.#log![index] = settled);
      }),
    );
  }

  #recover(error: unknown): Promise<Outcome> {
    if (error !== ENOUGH) throw error;
    return this.#settle();
  }

  async #settle(): Promise<Outcome> {
    const log = this.#log!;
    let batch: PromiseLike<unknown>[] = [];
    for (let index = 0; index < log.length; index++) {
      let entry = log[index]!;
      if (entry instanceof Postponed) {
        if (batch.length > 0 && this.run.pending >= MOST_PENDING) {
          // Other requests get their turn between batches.
          await Promise.all([...batch, setImmediate()]);
          batch = [];
        }
        log[index] = entry = this.#track(this.#start(entry.plan, entry.value, entry.place), index);
      }
      if (isPromise(entry)) batch.push(entry);
    }
    await (batch.length === 1 ? batch[0] : Promise.all(batch));
    return this.pass();
  }

  #start(plan: Plan<Visit>, value: unknown, place: unknown): Awaitable<Outcome> {
    if (this.stopped) return UNCHECKED;
    if (this.plan.kind === 'union' && this.run.budget.exhausted && !plan.fits(value)) return MISFIT;
    const outcome = this.run.check(plan, value, place);
    // An object may forgive the failure of a field that is absent.
    if (value === undefined || this.plan.isBranch) return outcome;
    return isPromise(outcome) ? outcome.then((late) => this.#stopAt(late)) : this.#stopAt(outcome);
  }

  #stopAt(outcome: Outcome): Outcome {
    const { issues, aborted } = outcome;
    if (issues.length === 0 || !this.run.budget.exhausted || !(aborted || this.plan.isContainer)) return outcome;
    this.stopped = true;
    return { ...outcome, issues: this.plan.isContainer ? issues.slice(0, 1) : issues, aborted: true };
  }

  #conclude(outcome: Outcome): Awaitable<Outcome> {
    if (this.waiting) return this.#settle();
    if (outcome.issues.length > 0) this.run.budget.spend(outcome.issues.length + this.plan.surcharge);
    return outcome;
  }
}
