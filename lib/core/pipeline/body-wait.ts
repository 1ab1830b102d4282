import { scheduler } from 'node:timers/promises';
import type { Context } from 'koa';

/** The answers of one group leave together, so a request may wait for the synchronous work of this many. */
const GROUP_SIZE = 16;

/**
 * Node announces a request before it has parsed the body that came with it. Such a request waits for the end of this turn
 * of the event loop, when a small body is there to be taken at once. Those that waited go on in groups, step by step
 * together, which keeps each step's code in the processor's cache.
 */
export class BodyWait {
  #group: Promise<void> | undefined;
  #members = 0;

  /** `undefined` if the request can go on now. One without a body waits only so as not to overtake one with. */
  for({ req }: Context): Promise<void> | undefined {
    if (!this.#group && (req.complete || req.headers['content-length'] === undefined)) return undefined;
    // Someone has started the flow, and chunks that came before our listeners would be lost.
    if (req.readableFlowing !== null) return undefined;
    if (this.#group && ++this.#members <= GROUP_SIZE) return this.#group;
    this.#members = 1;
    // As `setImmediate`, but the fake timers of an application's tests leave it alone.
    const group: Promise<void> = scheduler.yield().then(() => {
      if (this.#group === group) this.#group = undefined;
    });
    return (this.#group = group);
  }
}
