import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { serveInLanguages } from '../../strategies/message-source/support.js';
import { ROOT } from '../../support/process.js';

describe('the manual of messages', () => {
  const page = readFileSync(join(ROOT, 'docs/messages.md'), 'utf8');
  const blocks = [...page.matchAll(/^```\w+\n(.*?)^```$/gms)].map(([, text]) => text!);
  let folder: string;
  before(() => {
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.tmp/messages-'));
  });
  after(() => rmSync(folder, { recursive: true }));

  it('opens with an example that does what it says', async () => {
    for (const [index, name] of ['messages.properties', 'messages_de.properties', 'pets.ts'].entries()) {
      writeFileSync(join(folder, name), blocks[index]!);
    }
    const { pets } = await import(pathToFileURL(join(folder, 'pets.ts')).href);
    const { ask } = await serveInLanguages({ controllers: [pets], properties: { 'messages.folder': folder } });
    assert.equal((await ask('de', '/hello?name=Ann')).text, 'Hallo, Ann!');
    const { title, detail, errors } = (await ask('de', 'POST /pets', { json: { name: 'A' } })).json;
    assert.deepEqual([title, detail], ['Ungültige Eingabe', 'Bitte prüfen Sie Ihre Angaben.']);
    assert.deepEqual(errors, [{ field: 'name', message: 'Geben Sie mindestens 2 Zeichen ein.' }]);
  });
});
