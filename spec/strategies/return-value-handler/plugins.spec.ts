import assert from 'node:assert/strict';
import { PassThrough, Readable } from 'node:stream';
import {
  ExceptionHandler,
  type MessageConverter,
  ResponseEntity,
  RestControllerAdvice,
  type ReturnValueHandler,
} from 'koa-webmvc';
import { assertProblem, eventually } from '../../support/serve.js';
import { serving } from './answers.js';

class Rows {
  constructor(readonly rows: string[]) {}
}
const rows = () => new Rows(['é', 'b']);
const CSV = { accept: 'text/csv' };

function converting(write: (value: any) => any, type = 'text/csv') {
  const converter: MessageConverter = { mediaTypes: [type], canWrite: async (value) => value instanceof Rows, write };
  return serving(rows, { strategies: { MessageConverter: ['...', converter] } });
}

describe('a MessageConverter of an application', () => {
  const outputs: [string, (value: Rows) => unknown, string][] = [
    ['text', (value) => value.rows.join(''), 'text/csv; charset=utf-8'],
    ['bytes, later', async (value) => new TextEncoder().encode(value.rows.join('')), 'text/csv'],
    ['a Node stream', (value) => Readable.from(value.rows), 'text/csv; charset=utf-8'],
    ['a web stream, later', async (value) => new Blob(value.rows).stream(), 'text/csv'],
  ];
  for (const [name, write, type] of outputs) {
    it(`may write ${name}`, async () => {
      const { headers, text } = await (await converting(write)).ask(CSV);
      assert.deepEqual([headers['content-type'], text, headers.vary], [type, 'éb', 'Accept']);
    });
  }

  it('has streamed text encoded in its charset', async () => {
    const { ask } = await converting((value) => Readable.from(value.rows), 'text/csv; charset=iso-8859-1');
    assert.equal((await ask(CSV)).bytes.toString('hex'), 'e962');
  });

  it('has its stream closed after HEAD', async () => {
    const stream = new PassThrough();
    stream.write('a');
    assert.equal((await (await converting(() => stream)).ask(CSV, 'HEAD /')).status, 200);
    await eventually(() => assert.equal(stream.destroyed, true));
  });

  it('gives a 500 without its type if it rejects', async () => {
    const { ask, errors } = await converting(() => Promise.reject(new Error('broken')));
    const { status, headers } = await ask(CSV);
    assert.deepEqual([status, headers['content-type'], errors.length], [500, 'text/plain; charset=utf-8', 1]);
  });

  it('is told when it writes something else', async () => {
    for (const [written, message] of [
      [undefined, /text\/csv must return text, bytes or a stream/],
      [Readable.from([1]), /gave a number/],
    ] as const) {
      const { ask, errors } = await converting(() => written);
      assertProblem(await ask(CSV), 500, 'NOT_WRITABLE');
      assert.match(errors[0].message, message);
    }
  });
});

describe('a ReturnValueHandler of an application', () => {
  function handling(handle: ReturnValueHandler['handle'], result: () => unknown = rows) {
    const handler: ReturnValueHandler = { supports: async (value) => value instanceof Rows, handle };
    return serving(result, { strategies: { ReturnValueHandler: [handler, '...'] } });
  }

  it('may answer on the context, also for the body of an entity', async () => {
    const { ask } = await handling(
      async (value: any, ctx) => (ctx.body = Readable.from(value.rows)),
      () => ResponseEntity.accepted(rows()),
    );
    const { status, text } = await ask();
    assert.deepEqual([status, text], [202, 'éb']);
  });

  it('may hand a stream on', async () => {
    const { ask } = await handling((value: any, ctx) =>
      ctx.mvc.context.strategies.ReturnValueHandler.handleBody(Readable.from(value.rows), ctx),
    );
    assert.equal((await ask()).text, 'éb');
  });

  it('may return a stream, at once or later', async () => {
    const stream = (value: any) => Readable.from(value.rows);
    for (const handle of [stream, async (value: unknown) => stream(value)])
      assert.equal((await (await handling(handle)).ask()).text, 'éb');
  });

  it('is missed with a clear error', async () => {
    const { ask, errors } = await serving(rows, { strategies: { ReturnValueHandler: ['...', '!BodyHandler'] } });
    assertProblem(await ask(), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /No ReturnValueHandler takes/);
  });
});

describe('beforeBodyWrite', () => {
  function advised(result: () => unknown, ...hooks: ((body: any) => unknown)[]) {
    const advice = hooks.map((hook, order) => {
      @RestControllerAdvice({ order })
      class Advice {
        beforeBodyWrite(body: unknown) {
          return hook(body);
        }
      }
      return Advice;
    });
    return serving(result, { advice });
  }
  const wrap = (data: unknown) => ({ data });

  it('runs in order, once, also for an entity and a later result', async () => {
    const { ask } = await advised(
      () => () => ResponseEntity.ok(1),
      async (n) => n + 1,
      () => undefined,
      wrap,
    );
    assert.equal((await ask()).text, '{"data":2}');
  });

  it('is not called for a file, a stream or no body', async () => {
    for (const result of [new Blob(['a']), Readable.from(['a']), null])
      assert.equal((await (await advised(() => result, wrap)).ask()).text, result ? 'a' : '');
  });

  it('may take the body away', async () => {
    const { status, text } = await (await advised(rows, () => null, wrap)).ask();
    assert.deepEqual([status, text], [200, '']);
  });

  it('may give a file or a stream', async () => {
    for (const change of [(body: Rows) => new Blob(body.rows), (body: Rows) => Readable.from(body.rows)])
      assert.equal((await (await advised(rows, change)).ask()).text, 'éb');
  });
});

describe("an exception handler's body", () => {
  it('is sent whatever the client accepts', async () => {
    @RestControllerAdvice()
    class Errors {
      @ExceptionHandler()
      any() {
        return ResponseEntity.badRequest({ failed: true });
      }
    }
    const { ask } = await serving(() => Promise.reject(new Error('boom')), { advice: [Errors] });
    for (const accept of ['image/png', 'nonsense']) {
      const { status, json } = await ask({ accept });
      assert.deepEqual([status, json], [400, { failed: true }]);
    }
  });
});
