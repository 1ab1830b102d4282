import assert from 'node:assert/strict';
import { type Declaration, type DispatcherOptions, routes } from 'koa-webmvc';
import { type RequestOptions, serve } from '../../support/serve.js';

/** Serves one handler with one argument. `value` makes a request, and gives the very value that the handler got. */
export async function echo(
  declaration: Declaration<any>,
  {
    path = '/',
    mount,
    ...options
  }: DispatcherOptions & { path?: string | string[]; mount?: Parameters<typeof serve>[1] } = {},
) {
  let given: unknown;
  const table = routes().request(path, [declaration], (value) => void (given = value));
  const served = await serve({ ...options, controllers: [table] }, mount);
  async function value(line = '/', request?: RequestOptions): Promise<any> {
    const answer = await served.request(line, request);
    assert.equal(answer.status, 200, `${line}: ${answer.text}`);
    return given;
  }
  return { ...served, value };
}
