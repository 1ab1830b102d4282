import assert from 'node:assert/strict';
import { RequestPart } from 'koa-webmvc';
import { z } from 'zod';
import { file, multipart, part } from '../../core/exchange/support.js';
import { assertProblem } from '../../support/serve.js';
import { echo } from './echo.js';

const image = multipart(file('a.png', 'pixels', 'Content-Type: image/png'));
const json = multipart(file('a.json', '{"a":1}', 'Content-Type: application/json'));

describe('a schema for a part', () => {
  it('that takes a file or text gets whichever was sent', async () => {
    const { value } = await echo(RequestPart('file', z.union([z.file(), z.string()])));
    assert.equal((await value('POST /', image)).name, 'a.png');
    assert.equal(await value('POST /', multipart(part('name=file', 'a link'))), 'a link');
  });

  it('that does not show that it takes a file is offered it, and has the last word', async () => {
    const named = (name: string) =>
      z.unknown().refine((sent) => Promise.resolve(sent instanceof File && sent.name.startsWith(name)));
    const { value } = await echo(RequestPart('file', named('a')));
    for (const sent of [image, json]) assert.match((await value('POST /', sent)).name, /^a\./);
    const { request } = await echo(RequestPart('file', named('b')));
    assertProblem(await request('POST /', image), 400, 'VALIDATION_FAILED');
    assert.deepEqual(await (await echo(RequestPart('file', z.unknown()))).value('POST /', json), { a: 1 });
  });
});
