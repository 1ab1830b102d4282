import assert from 'node:assert/strict';
import { startupProblems } from '../../../support/serve.js';

describe('a converter that reads, and has write() without canWrite()', () => {
  it('is warned of', async () => {
    const half = { mediaTypes: ['text/csv'], canRead: () => true, read: String, write: String };
    const [problem] = await startupProblems({
      strategies: { MessageConverter: ['...', half] },
      properties: { 'warnings.fatal': true },
    });
    assert.match(problem!.message, /write\(\) is never called, because it has no canWrite/);
  });
});
