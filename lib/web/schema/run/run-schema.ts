import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { arktype } from '../libraries/arktype.js';
import { valibot } from '../libraries/valibot.js';
import { zod3 } from '../libraries/zod/run3.js';
import { zod4 } from '../libraries/zod/run4.js';
import type { Budget, Result, Runs } from './budget.js';
import { copyRuns } from './visit.js';

/** @param now Asks for no promise, unless one of the application's functions gives one. */
type Runner = (value: unknown, budget: Budget, now?: boolean) => Awaitable<Result>;

/** The releases that the specs compare the bounded run with, as major and minor version. */
export const TESTED: Readonly<Record<string, RegExp>> = {
  zod: /^(3|4\.[4-6])\./,
  valibot: /^1\.[0-6]\./,
  arktype: /^(2\.[0-2]|3\.0)\./,
};

/**
 * Gives what runs a schema. An ordinary value goes to the library's public parse. A value whose faults could be costly
 * takes the bounded run, which needs private members, because Standard Schema cannot ask a library to stop. A schema
 * of another library, or one that lacks those members, is run as it is.
 */
export function runnerOf(schema: StandardSchemaV1): Runner {
  const standard = schema['~standard'];
  const runs = runsOf(schema);
  if (!runs) return (value) => standard.validate(value);
  let tested: boolean | undefined;

  /** With a release that was not tested, the bounded run may refuse, but only the library may accept. */
  const bounded = (value: unknown, budget: Budget): Awaitable<Result> => {
    const result = runs.bounded(value, budget);
    if ((tested ??= isTested(standard.vendor, runs.version))) return result;
    if (!isPromise(result)) return result.issues ? result : standard.validate(value);
    return andThen(result, (late) => (late.issues ? late : runs.parse(value)));
  };

  return (value, budget, now) => {
    const cost = now && runs.mayWait ? Infinity : runs.costOf(value, budget);
    if (cost > budget.room) return budget.hold(bounded(value, budget), 0);
    const result = runs.parse(value);
    if (isPromise(result)) return budget.hold(result, cost).then((late) => charged(late, budget));
    return charged(result, budget);
  };

  function charged(result: Result, budget: Budget): Result {
    if (result.issues) budget.spend(runs!.surcharge);
    return result;
  }
}

function runsOf(schema: StandardSchemaV1): Runs | undefined {
  switch (schema['~standard'].vendor) {
    case 'zod':
      return copyRuns(schema, zod4) ?? copyRuns(schema, zod3);
    case 'valibot':
      return copyRuns(schema, valibot);
    case 'arktype':
      return arktype(schema);
    default:
      return undefined;
  }
}

/** A bundle has no installed packages to ask, so there a library that does not tell its version counts as tested. */
function isTested(vendor: string, version = installedVersion(vendor)): boolean {
  return version === undefined || TESTED[vendor]!.test(version);
}

function installedVersion(name: string): string | undefined {
  const folders = import.meta.url ? createRequire(import.meta.url).resolve.paths(name) : [];
  for (const folder of folders ?? []) {
    try {
      return (JSON.parse(readFileSync(join(folder, name, 'package.json'), 'utf8')) as { version: string }).version;
    } catch {
      // It is not installed in this folder.
    }
  }
  return undefined;
}
