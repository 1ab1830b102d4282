import assert from 'node:assert/strict';
import iconv from 'iconv-lite';
import { Ctx, type View } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { serve } from '../../support/serve.js';
import { pages } from './support.js';

const TEXT = 'Grüße für 5 €';

describe('a template file', () => {
  const controllers = [pages().get('/*', () => ({ name: 'Zoë' }))];

  for (const [encoding, addBOM] of [
    ['windows-1252', false],
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['utf-32le', true],
  ] as const) {
    it(`is read in ${encoding}${addBOM ? ' with a mark' : ''}, as are its layout and partials`, async () => {
      const saved = (text: string) => iconv.encode(text, encoding, { addBOM });
      inFolder({
        'views/page.eta': saved(`<% layout('/frame') %>\r\n${TEXT}, <%= it.name %>\r\n<%~ include('./part') %>`),
        'views/frame.eta': saved('[« <%~ it.body %> »]'),
        'views/part.eta': saved('. Tschüs'),
      });
      const { request } = await serve({ controllers });
      assert.equal((await request('/page')).text, `[« ${TEXT}, Zoë. Tschüs »]`);
    });
  }

  it('is refused, with its line, in a code page that cannot be told', async () => {
    inFolder({ 'views/page.eta': iconv.encode('<h1>\n# Привет\n</h1>', 'windows-1251') });
    const { request, errors } = await serve({ controllers });
    assert.equal((await request('/page')).status, 500);
    assert.match(errors[0].message, /^views.page\.eta:2: .*Save the file as UTF-8\.$/);
  });

  it('is named in the error when it is a missing partial', async () => {
    inFolder({ 'views/page.eta': "<%~ include('./gone') %>" });
    const { request, errors } = await serve({ controllers });
    assert.equal((await request('/page')).status, 500);
    assert.match(errors[0].message, /^views.gone\.eta cannot be read/);
  });

  it('may have a name that starts with @', async () => {
    inFolder({ 'views/@me.eta': "<%= it.name %><%~ include('./@part') %>", 'views/@part.eta': '!' });
    const { request } = await serve({ controllers });
    assert.equal((await request('/@me')).text, 'Zoë!');
  });
});

describe('a view in another charset', () => {
  const latin = 'text/csv; charset=windows-1252';
  const view: View = { mediaType: latin, render: () => TEXT };
  const table = pages()
    .get({ path: '/csv', produces: latin }, () => 'page')
    .get({ path: '/html', produces: 'text/html; charset=windows-1252' }, () => 'page')
    .get('/preset', [Ctx()], (ctx) => ((ctx.type = latin), 'page'))
    .get('/own', () => view)
    .get('/forward', () => 'forward:/csv');

  for (const path of ['/csv', '/html', '/preset', '/own', '/forward']) {
    it(`is sent in that charset: ${path}`, async () => {
      inFolder({ 'views/page.eta': TEXT });
      const { request } = await serve({ controllers: [table] });
      const { headers, bytes } = await request(path);
      assert.match(headers['content-type']!, /^text\/(csv|html); ?charset=windows-1252$/);
      assert.deepEqual([bytes, headers['content-length']], [iconv.encode(TEXT, 'windows-1252'), `${TEXT.length}`]);
    });
  }
});
