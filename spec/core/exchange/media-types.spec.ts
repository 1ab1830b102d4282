import assert from 'node:assert/strict';
import iconv from 'iconv-lite';
import { RequestBody, RequestPart, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { typed } from './support.js';

const table = routes()
  .request('/json', [RequestBody()], (value) => value)
  .request('/file', [RequestPart('file')], ({ size }) => size)
  .post('/text', [RequestBody(String)], (text) => [text]);

describe('the 415 for a body', () => {
  it('lists what can be read, also for a malformed Content-Type, and for a PATCH in Accept-Patch too', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const [path, expected] of Object.entries({
      '/json': /^application\/json, /,
      '/file': /^multipart\/form-data$/,
    })) {
      for (const type of ['nonsense', '*/*', 'image/png']) {
        const [post, patch] = [
          await request(`POST ${path}`, typed(type, 'x')),
          await request(`PATCH ${path}`, typed(type, 'x')),
        ];
        assertProblem(post, 415, 'UNSUPPORTED_MEDIA_TYPE');
        assert.match(post.headers['accept']!, expected);
        assert.deepEqual(
          [post.headers['accept-patch'], patch.headers['accept-patch']],
          [undefined, post.headers['accept']],
        );
      }
    }
  });
});

describe('a body in a legacy charset', () => {
  it('is exact, also outside the oldest part of that charset', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const [charset, text] of Object.entries({
      'windows-949': '똠방각하',
      'ks_c_5601-1987': '똠',
      ms949: '똠',
      'euc-kr': '한글',
      'big5-hkscs': '嘅Ê̄Ê',
      'windows-950': '中文',
      shift_jis: '①\x1a\x7f',
      gbk: '€镕',
      gb18030: '😀',
      ibm866: 'я\x1a',
    })) {
      const sent = typed(`text/plain; charset=${charset}`, iconv.encode(text, charset));
      assert.deepEqual((await request('POST /text', sent)).json, [text], charset);
    }
  });
});
