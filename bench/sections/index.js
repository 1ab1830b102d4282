import { application } from './application.js';
import { inputs } from './inputs.js';
import { interceptors } from './interceptors.js';
import { passThrough } from './pass-through.js';
import { scale } from './scale.js';
import { startUp } from './start-up.js';
import { throughput } from './throughput.js';

/**
 * A section's `run(options)` prints its tables and resolves to the targets that it could measure.
 * It is skipped if it lists servers in `needs` and none of them was chosen.
 */
export const SECTIONS = {
  throughput,
  application,
  scale,
  interceptors,
  'pass-through': passThrough,
  'start-up': startUp,
  inputs,
};
