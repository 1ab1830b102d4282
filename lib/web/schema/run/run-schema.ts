import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen } from '../../../support/awaitable.js';
import { arktypeRunner } from './arktype.js';
import type { Runner } from './budget.js';
import type { Library } from './plan.js';
import { valibot } from './valibot.js';
import { planOf, Run, type Visit } from './visit.js';
import { zod3 } from './zod3.js';
import { zod4 } from './zod4.js';

/**
 * Gives what runs a schema at a bounded cost. Standard Schema cannot ask a library to stop, so this folder uses members
 * of zod's, valibot's and arktype's own. The library still makes every decision, and the application's schema is never
 * changed. A schema of any other library is run as it is.
 */
export function runnerOf(schema: StandardSchemaV1): Runner {
  const { vendor } = schema['~standard'];
  if (vendor === 'zod' && '_zod' in schema) return copyRunner(schema, zod4);
  if (vendor === 'zod' && '_parse' in schema) return copyRunner(schema, zod3);
  if (vendor === 'valibot' && 'reference' in schema) return copyRunner(schema, valibot);
  if (vendor === 'arktype') return arktypeRunner(schema as Parameters<typeof arktypeRunner>[0]);
  return (value) => schema['~standard'].validate(value);
}

function copyRunner(schema: StandardSchemaV1, library: Library<object, Visit>): Runner {
  const standard = schema['~standard'];
  const plan = planOf(schema, library);
  let prepared: ReturnType<typeof library.prepare> | undefined;
  return (value, budget) => {
    if (!plan.mayWait && budget.untouched && plan.isCheap(value)) {
      const result = standard.validate(value);
      if ('issues' in result && result.issues) budget.spend(1);
      return result;
    }
    const { place, finish } = (prepared ??= library.prepare(schema));
    return andThen(new Run(budget).check(plan, value, place()), ({ value, issues }) =>
      issues.length === 0 ? { value } : { issues: finish(budget.exhausted ? issues.slice(0, 1) : issues) },
    );
  };
}
