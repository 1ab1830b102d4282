import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { run } from '../../lib/cli/commands.js';
import { inFolder } from '../support/folder.js';

const library = resolve('spec/client/fixtures/library.ts');

// What the compiler makes of the output is tried in spec/client/*.e2e.ts.
describe('the types command', function () {
  this.timeout(60_000);

  it('prints inputs and declared results, and imports the handlers of other results', async () => {
    const text = await run(['types', library]);
    for (const expected of [
      'import type { Inferred } from "./spec/client/fixtures/library.js";',
      'data: DataOf<(typeof Inferred)["prototype"]["row"]>;',
      'input: { body: BookInput; headers?: HeaderValues };',
      'data: AsyncIterable<ServerEvent<Book>>;',
      'export type Shelf = { name: string; parent?: Shelf };',
    ]) {
      assert.ok(text.includes(expected), expected);
    }
    assert.doesNotMatch(text, /"\/page"|from "(?:zod|koa-webmvc)"/);
  });

  it('writes a file, which passes the check until it differs', async () => {
    inFolder({});
    const check = () => run(['types', library, '--check', 'web/api.ts']);
    await assert.rejects(check(), { exitCode: 1, message: /does not exist/ });
    assert.equal(await run(['types', library, '--out', 'web/api.ts']), 'Wrote web/api.ts.');
    assert.equal(await check(), 'web/api.ts is up to date.');

    const text = readFileSync('web/api.ts', 'utf8');
    assert.equal(resolve('web', /Inferred \} from "(.*)\.js"/.exec(text)![1]! + '.ts'), library);
    for (const changed of [text.replace('title', 'name'), text.slice(0, -10), `${text}export {};`]) {
      writeFileSync('web/api.ts', changed);
      await assert.rejects(check(), { exitCode: 1, message: /is out of date, from line \d+\. Run: koa-webmvc types / });
    }
  });

  const mistakes: [string[], RegExp][] = [
    [['types'], /types needs the module/],
    [['types', 'missing.js', '--check'], /--check <value>' argument missing/],
    [['types', 'missing.js', '--check', ''], /name of the file is empty/],
    [['types', 'missing.js', '--check', 'a', '--out', 'b'], /not both/],
    [['routes', 'missing.js', '--check', 'a'], /--out and --check belong to types/],
  ];
  for (const [args, message] of mistakes) {
    it(`refuses "${args.join(' ')}" as wrong usage`, () => assert.rejects(run(args), { exitCode: 2, message }));
  }
});
