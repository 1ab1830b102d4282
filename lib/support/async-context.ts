import { AsyncResource } from 'node:async_hooks';

/** Makes `work` run in the async context of now, whoever calls it. `AsyncResource.bind` is many times slower on Node 20. */
export function inCurrentContext<Args extends unknown[], R>(work: (...args: Args) => R): (...args: Args) => R {
  const resource = new AsyncResource('koa-webmvc');
  return (...args) => resource.runInAsyncScope(work, undefined, ...args);
}
