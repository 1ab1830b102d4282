import { nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import type { Strategy } from '../composites/strategy.js';

/** A strategy in a list, with the name that it was listed under and the place where that was done. */
export interface Member {
  readonly name: string;
  readonly place: string;
  readonly strategy: Strategy;
}

const KEYS = ['runsBefore', 'runsAfter'] as const;

/** Sorts a list by `runsBefore` and `runsAfter`. It is the member that asks which moves, and no further than it must. */
export function inRunningOrder(listed: readonly Member[], kind: string, problems: Problems): Member[] {
  for (const member of listed) {
    for (const key of KEYS.filter((key) => namesIn(member, key).some((name) => typeof name !== 'string'))) {
      const message = `The ${key} of ${member.name} is not a list of names.`;
      problems.report({ code: 'INVALID_ORDER', place: member.place, message, remedy: `Write ${key}: ['Name'].` });
    }
  }

  const left = new Set(listed);
  /** The member that can be placed now on the way to this one, if any. */
  const nextFor = (member: Member, ...waiting: Member[]): Member | undefined => {
    if (waiting.includes(member) || [...left].some((other) => asks(member, 'runsAfter', other))) return undefined;
    const earlier = [...left].find((other) => asks(other, 'runsBefore', member));
    return earlier ? nextFor(earlier, member, ...waiting) : member;
  };

  const sorted: Member[] = [];
  while (left.size > 0) {
    let next: Member | undefined;
    for (const member of left) next ??= nextFor(member);
    if (!next) {
      reportCycle([...left], kind, problems);
      break;
    }
    sorted.push(next);
    left.delete(next);
  }
  return [...sorted, ...left];
}

/** A static member of its class counts too. */
function namesIn({ strategy }: Member, key: (typeof KEYS)[number]): readonly unknown[] {
  return toList(strategy[key] ?? (strategy.constructor as Strategy | undefined)?.[key]);
}

function asks(member: Member, key: (typeof KEYS)[number], other: Member): boolean {
  return (
    member !== other && namesIn(member, key).some((name) => name === other.name || name === nameOf(other.strategy))
  );
}

/** Whether either of the two asks for this order. */
export function mustPrecede(first: Member, second: Member): boolean {
  return asks(first, 'runsBefore', second) || asks(second, 'runsAfter', first);
}

/** Each of these waits for another of them, so following that leads into a cycle. */
function reportCycle(stuck: readonly Member[], kind: string, problems: Problems): void {
  const path: Member[] = [];
  let member = stuck[0]!;
  while (!path.includes(member)) {
    path.push(member);
    member = stuck.find((other) => mustPrecede(other, member))!;
  }
  const cycle = [...path.slice(path.indexOf(member)), member].map(({ name }) => name).join(' after ');
  problems.report({
    code: 'INVALID_ORDER',
    place: member.place,
    message: `${kind} cannot be put in order, since its members ask for a cycle: ${cycle}.`,
    remedy: 'Take one of these names out of its runsBefore or runsAfter, or drop one of the members.',
  });
}
