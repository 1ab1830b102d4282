import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { advice, type BodyAdvice, ResponseEntity } from 'koa-webmvc';
import { assertProblem } from '../../support/serve.js';
import { serving } from './answers.js';

function advised(hooks: BodyAdvice, handler: Parameters<typeof serving>[0]) {
  return serving(handler, { advice: [hooks], plugins: ['koa-webmvc/xml'] });
}

describe('write advice', () => {
  it('learns the media type that was chosen', async () => {
    const seen: unknown[] = [];
    const { ask } = await advised(
      { beforeBodyWrite: (_body, _ctx, type) => void seen.push(type?.essence) },
      () => ({}),
    );
    await ask();
    await ask({ accept: 'application/xml' });
    assertProblem(await ask({ accept: 'image/png' }), 406, 'NOT_ACCEPTABLE');
    assert.deepEqual(seen, ['application/json', 'application/xml', undefined]);
  });

  it('may supply an absent body, which later advice gets', async () => {
    const both = [
      advice().bodyAdvice({ beforeEmptyWrite: async () => [] }),
      { beforeBodyWrite: (data: unknown) => ({ data }) },
    ];
    const { ask } = await serving(() => ResponseEntity.notFound(), { advice: both });
    const { status, json } = await ask();
    assert.deepEqual([status, json], [404, { data: [] }]);
  });

  it('is not asked for a body where there can be none, or is one already', async () => {
    const hooks = { beforeEmptyWrite: () => assert.fail() };
    assert.equal((await (await advised(hooks, () => ResponseEntity.noContent())).ask()).status, 204);
    assert.equal((await (await advised(hooks, (ctx) => void (ctx.body = 'own'))).ask()).text, 'own');
  });

  it('may change the items of a stream and the data of events, but not bytes', async () => {
    const hooks: BodyAdvice = { beforeItemWrite: async (item, _ctx, type) => [item, type.subtype] };
    const { ask } = await advised(hooks, () => Readable.from([1, 2]));
    assert.equal((await ask()).text, '[[1,"json"],[2,"json"]]');
    assert.equal(
      (await ask({ accept: 'text/event-stream' })).text,
      'data: [1,"event-stream"]\n\ndata: [2,"event-stream"]\n\n',
    );
    assert.equal((await (await advised(hooks, () => Readable.from([Buffer.from('raw')]))).ask()).text, 'raw');
  });
});
