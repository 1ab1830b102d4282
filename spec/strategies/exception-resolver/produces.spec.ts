import assert from 'node:assert/strict';
import { advice, ExceptionHandler, GetMapping, ResponseBody, ResponseStatus, RestController, routes } from 'koa-webmvc';
import { assertProblem, serve, type Served, startupProblems } from '../../support/serve.js';

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';

@ResponseStatus(404)
class Missing extends Error {
  readonly id = 7;
}
const failing = () => routes().get('/', () => Promise.reject(new Missing()));

async function answerTo({ request }: Served, accept?: string): Promise<string> {
  const { headers, text } = await request('/', { headers: accept ? { accept } : {} });
  assert.match(headers.vary!, /Accept/);
  return `${headers['content-type']!.split(';')[0]} ${text}`;
}

describe('an exception handler with produces', () => {
  it('makes one error a page for a browser and JSON for a program', async () => {
    @RestController()
    class Books {
      @GetMapping('/')
      show() {
        throw new Missing();
      }

      @ExceptionHandler({ types: Missing, produces: 'text/html' })
      @ResponseBody(false)
      page(error: Missing) {
        return { mediaType: 'text/html', render: () => `<p>${error.id}` };
      }

      @ExceptionHandler(Missing)
      data(error: Missing) {
        return { id: error.id };
      }
    }
    const served = await serve({ controllers: [Books] });
    assert.equal(await answerTo(served, BROWSER), 'text/html <p>7');
    for (const accept of [undefined, '*/*', 'application/json, text/html;q=0.5', 'text/html;q=0, */*', '//']) {
      assert.equal(await answerTo(served, accept), 'application/json {"id":7}', accept);
    }
  });

  it("is chosen in a table by the client's preference before the closest class, and writes its type", async () => {
    const table = failing()
      .exceptionHandler({ types: [Missing], produces: ['application/json', 'text/csv'] }, ({ id }) => `${id}`)
      .exceptionHandler({ produces: 'text/html' }, () => '<p>any');
    const served = await serve({ controllers: [table] });
    assert.equal(await answerTo(served, BROWSER), 'text/html <p>any');
    assert.equal(await answerTo(served, 'text/*'), 'text/csv 7');
    assert.equal(await answerTo(served), 'application/json "7"');
  });

  it('is passed over for a client that does not accept it, in favour of advice and then the default', async () => {
    const served = await serve({
      controllers: [failing().exceptionHandler({ types: Missing, produces: 'text/html' }, () => 'page')],
      advice: [advice().exceptionHandler({ produces: 'text/plain' }, () => 'text')],
    });
    assert.equal(await answerTo(served, 'text/plain'), 'text/plain text');
    assertProblem(await served.request('/', { headers: { accept: 'application/json' } }), 404);
  });

  it('stops start-up for a twin, a malformed type or a class that is undefined, and throws for an unknown option', async () => {
    const table = failing()
      .exceptionHandler({ types: Missing, produces: ['text/html', 'text/csv'] }, () => 1)
      .exceptionHandler({ types: Missing, produces: 'TEXT/HTML' }, () => 2)
      .exceptionHandler({ types: RangeError, produces: 'html' }, () => 3)
      .exceptionHandler({ types: undefined, produces: 'text/xml' }, () => 4);
    assert.deepEqual(
      (await startupProblems({ controllers: [table] })).map(({ code }) => code),
      ['DUPLICATE_EXCEPTION_HANDLER', 'INVALID_CONTROLLER', 'INVALID_CONTROLLER'],
    );
    assert.throws(() => ExceptionHandler({ exception: Missing } as never), /has no option exception/);
  });
});
