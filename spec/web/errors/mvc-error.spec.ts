import assert from 'node:assert/strict';
import { MvcError, ValidationError } from 'koa-webmvc';

describe("an MvcError's stack trace", () => {
  const hasFrames = (error: Error) => /\n +at /.test(error.stack!);

  it("is not captured for a client's mistake, and other errors keep theirs", () => {
    const error = new ValidationError('request body', [{ field: 'a', message: 'is required' }]);
    assert.equal(hasFrames(error), false);
    assert.match(error.stack!, /a: is required/);
    assert.equal(hasFrames(new Error('next')), true);
  });

  it("is captured for the server's failure, and for whatever is logged", () => {
    assert.equal(hasFrames(new MvcError('BROKEN', 'It broke.')), true);
    assert.equal(hasFrames(new MvcError('BUSY', 'Try later.', { status: 503, expose: true })), true);
    assert.equal(hasFrames(new MvcError('ODD', 'Look at this.', { status: 400, expose: false })), true);
  });
});
