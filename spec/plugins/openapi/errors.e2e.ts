import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { defineError, RequestBody, routes, Throws } from 'koa-webmvc';
import { z } from 'zod';
import { documentOf } from './support.js';

const cwd = new URL('client/', import.meta.url);
const folder = new URL('generated/errors/', cwd);
const run = (command: string) =>
  promisify(exec)(command, { cwd }).catch((error) => assert.fail(`${error.message}\n${error.stdout}`));

const CALLS = `
import createClient from 'openapi-fetch';
import type { paths } from './api.js';

declare function is<T>(value: T): void;
const { error } = await createClient<paths>().POST('/orders', { body: { copies: 1 } });
if (error?.code === 'OUT_OF_STOCK') is<number>(error.left);
if (error?.code === 'VALIDATION_FAILED') is<string | undefined>(error.errors[0]?.field);
// @ts-expect-error: that is another error's field
if (error?.code === 'CLOSED') error.left;
// @ts-expect-error: the route has no such code
if (error?.code === 'OUT_OF_STOK') is(0);
`;

describe('openapi-typescript', function () {
  this.timeout(300_000);
  after(() => rm(folder, { recursive: true, force: true }));

  it("reads a route's errors as a union that narrows by code", async () => {
    const errors = [defineError('OUT_OF_STOCK', 409, z.object({ left: z.int() })), defineError('CLOSED', 409)];
    const table = routes().post('/orders', [RequestBody(z.object({ copies: z.int() }))], () => 1, Throws(...errors));
    const compilerOptions = { target: 'es2023', module: 'nodenext', strict: true, noEmit: true, types: [] };
    await mkdir(folder, { recursive: true });
    await writeFile(new URL('openapi.json', folder), JSON.stringify(await documentOf(table)));
    await writeFile(new URL('calls.ts', folder), CALLS);
    await writeFile(new URL('tsconfig.json', folder), JSON.stringify({ compilerOptions }));

    await run('npm ci --include=dev --no-audit --no-fund');
    await run('npx openapi-typescript generated/errors/openapi.json -o generated/errors/api.d.ts');
    await run('npx tsc -p generated/errors');
  });
});
