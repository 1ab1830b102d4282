import assert from 'node:assert/strict';
import { routes } from 'koa-webmvc';
import { ApiVersion, type VersionParser, versionParser } from 'koa-webmvc/versioning';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const asking = (version: string) => ({ headers: { 'api-version': version } });

function versions(...list: string[]) {
  const table = routes();
  for (const version of list) table.get({ path: '/a', conditions: ApiVersion(version) }, () => version);
  return [table];
}

describe('versions that are dates', () => {
  const plugins = ['koa-webmvc/versioning'];

  it('are ordered by day, after any numbers, and count in settings', async () => {
    const { request } = await serve({
      plugins,
      controllers: versions('2024-10-01+', '3000+', '2023-06-30+'),
      properties: { 'versioning.supported': '2024-09-30, 2025-01-01', 'versioning.sunset.2024-09-30': '2030-01-01' },
    });
    for (const [asked, handler] of [
      ['3000', '3000+'],
      ['2024-09-30', '2023-06-30+'],
      ['2025-01-01', '2024-10-01+'],
    ])
      assert.equal((await request('/a', asking(asked!))).text, handler);
    assert.match(String((await request('/a', asking('2024-09-30'))).headers['sunset']), /01 Jan 2030/);
    const { supported } = assertProblem(await request('/a', asking('2020-01-01')), 400, 'UNSUPPORTED_API_VERSION');
    assert.deepEqual(supported, ['3000.0', '2023-06-30', '2024-09-30', '2024-10-01', '2025-01-01']);
  });

  it('must be days that exist', async () => {
    const { request } = await serve({ plugins, controllers: versions('2024-02-29') });
    for (const day of ['2023-02-29', '2024-13-01', '2024-2-29'])
      assert.match(
        assertProblem(await request('/a', asking(day)), 400, 'INVALID_API_VERSION').detail,
        /such as 2024-02-29/,
      );
    assert.equal((await startupProblems({ plugins, controllers: versions('2023-02-29') }))[0]!.code, 'INVALID_MAPPING');
  });
});

describe("a version parser of one's own", () => {
  const RELEASES = ['oak', 'elm', 'ash'];
  const parser: VersionParser = (sent) => {
    const text = sent.toLowerCase();
    if (text === 'boom') throw new Error('cannot read it');
    return RELEASES.includes(text) ? { text, order: [RELEASES.indexOf(text)] } : undefined;
  };
  const plugins = ['koa-webmvc/versioning', versionParser(parser)];

  it('reads mappings, settings and requests', async () => {
    const properties = { 'versioning.default': 'Oak', 'versioning.supported': 'ash' };
    const { request } = await serve({ plugins, properties, controllers: versions('elm+', 'OAK') });
    assert.equal((await request('/a')).text, 'OAK');
    assert.equal((await request('/a', asking('Ash'))).text, 'elm+');
    for (const text of ['1.0', 'boom']) assertProblem(await request('/a', asking(text)), 400, 'INVALID_API_VERSION');
  });

  it('stops start-up for a mapping that it cannot read', async () => {
    assert.equal((await startupProblems({ plugins, controllers: versions('1.0') }))[0]!.code, 'INVALID_MAPPING');
  });
});
