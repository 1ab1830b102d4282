import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { ResponseEntity, routes } from 'koa-webmvc';
import { serve } from '../../support/serve.js';

const table = routes()
  .get('/search', () => ({ echo: '||calc||' }))
  .get('/items', () => Readable.from([{ echo: '||calc||' }]))
  .get('/words/{word}', () => 'text')
  .get('/install.sh', () => 'echo')
  .get('/own/{name}', () => ResponseEntity.ok('text', { headers: { 'Content-Disposition': 'attachment' } }));

describe('the guard against reflected file downloads', () => {
  async function dispositions(...paths: string[]) {
    const { request } = await serve({ controllers: [table] });
    const answers = await Promise.all(paths.map((path) => request(path)));
    for (const { status } of answers) assert.equal(status, 200);
    return answers.map(({ headers }) => headers['content-disposition']);
  }

  it('names the body f.txt if the path ends in an unknown extension, however that is spelt', async () => {
    const paths = [
      '/search;setup.bat',
      '/items;a=1;setup.cmd',
      '/words/setup.BAT;a.json',
      '/words/setup%2eb%61t',
      '/words/a.bat.%20',
      '/words/a.json%3Bb.bat',
      '/install.sh;a.bat',
    ];
    assert.deepEqual(
      await dispositions(...paths),
      paths.map(() => 'inline; filename=f.txt'),
    );
  });

  it('leaves harmless extensions, those of the mapping, and the query alone', async () => {
    const paths = ['/search?q=a.bat', '/words/a.json', '/words/a.PNG', '/words/a%20b', '/install.sh'];
    assert.deepEqual(
      await dispositions(...paths),
      paths.map(() => undefined),
    );
  });

  it('guards a problem document too, which repeats the path', async () => {
    const { request } = await serve({ properties: { 'errors.noHandlerFound': true } });
    assert.equal((await request('/setup.bat')).headers['content-disposition'], 'inline; filename=f.txt');
  });

  it("keeps the handler's own Content-Disposition", async () => {
    assert.deepEqual(await dispositions('/own/setup.bat'), ['attachment']);
  });
});
