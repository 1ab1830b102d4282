import assert from 'node:assert/strict';
import { type CorsOptions, CrossOrigin, routes } from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('the origins that CORS options allow', () => {
  const cases: [CorsOptions, allowed: string[], refused: string[]][] = [
    [{ origins: ['HTTPS://Shop.example:443/'] }, ['https://shop.example'], ['http://shop.example']],
    [{ origins: ['${origins}'] }, ['https://a.example', 'https://b.example'], ['https://c.example']],
    [{ origins: ['null', 'app://local'] }, ['null', 'app://local'], ['app://other']],
    [{ origins: [] }, [], ['https://a.example']],
    [
      { originPatterns: ['https://*.shop.example'] },
      ['https://a.shop.example', 'https://a.b.shop.example'],
      ['https://shop.example', 'https://xshop.example', 'https://x.example/.shop.example', 'https://a.shop.example:1'],
    ],
    [
      { originPatterns: ['http://localhost:*'] },
      ['http://localhost', 'http://localhost:1'],
      ['http://localhost.example'],
    ],
    [
      { originPatterns: ['http://localhost:[80, 5173], https://b.example'] },
      ['http://localhost', 'http://localhost:5173', 'https://b.example'],
      ['http://localhost:517'],
    ],
    [{ originPatterns: ['*'] }, ['https://a.example'], ['null']],
  ];

  for (const [options, allowed, refused] of cases) {
    it(`follow ${JSON.stringify(options)}`, async () => {
      const { request } = await serve({
        handlers: { '/': () => 'ok' },
        cors: { '/': options },
        properties: { origins: 'https://a.example, https://b.example' },
      });
      for (const origin of [...allowed, ...refused]) {
        const { headers } = await request('/', { headers: { origin } });
        assert.equal(headers['access-control-allow-origin'], allowed.includes(origin) ? origin : undefined, origin);
      }
    });
  }
});

describe('CORS options stop start-up', () => {
  const anyOrigin = /credentials from any origin/;
  const mistakes: [unknown, RegExp][] = [
    [{ allowCredentials: true }, anyOrigin],
    [{ allowCredentials: true, origins: ['https://a.example', '*'] }, anyOrigin],
    ...['*', 'https://*', 'http*', '*://*.*:[80,443]'].map((pattern): [unknown, RegExp] => [
      { allowCredentials: true, originPatterns: [pattern] },
      anyOrigin,
    ]),
    [{ origin: 'https://a.example' }, /no option origin.*origins/],
    [{ origins: ['https://*.example'] }, /originPatterns/],
    [{ origins: ['shop.example'] }, /not an origin/],
    [{ origins: ['https://shop.example/app'] }, /not an origin/],
    [{ origins: [undefined] }, /not text/],
    [{ allowCredentials: 'false' }, /not a boolean/],
    [{ maxAge: '1h' }, /whole seconds/],
    [['https://a.example'], /not CORS options/],
  ];

  for (const [options, message] of mistakes) {
    it(`for ${JSON.stringify(options)}`, async () => {
      const problems = await startupProblems({
        cors: { '/path': options as CorsOptions },
        controllers: [routes().get('/marked', () => {}, CrossOrigin(options as CorsOptions))],
      });
      assert.equal(problems.length, 2);
      for (const problem of problems) {
        assert.equal(problem.code, 'INVALID_CORS');
        assert.match(`${problem.message} ${problem.remedy}`, message);
      }
    });
  }

  it('if they are unsafe only together', async () => {
    const [problem] = await startupProblems({
      cors: { '/api/**': { origins: ['*'] } },
      controllers: [routes().get('/api/{id}', () => {}, CrossOrigin({ allowCredentials: true }))],
    });
    assert.match(problem!.message, anyOrigin);
  });
});
