import assert from 'node:assert/strict';
import { installedApp } from '../../support/packed.js';
import { run } from '../../support/process.js';

const APPLICATION = `
  import { Controller, dispatcher, routes } from 'koa-webmvc';
  import Koa from 'koa';
  import { mockMvc } from 'koa-webmvc/testing';
  const pages = routes().with(Controller()).get('/page', () => ({ name: '<Ann>', age: 1 }));
  const response = await mockMvc(new Koa().use(await dispatcher({ controllers: [pages] }))).fetch('/page');
  console.log(await response.text());
`;

describe('eta 3.5, the oldest that is supported', function () {
  this.timeout(120_000);

  it('shows partials and layouts the model, under their own data', () => {
    const app = installedApp(['eta@3.5.0'], {
      'app.js': APPLICATION,
      'views/page.eta':
        "<% layout('./frame') %><%~ include('./part') %> <%~ await includeAsync('./part', { age: 2 }) %>",
      'views/part.eta': '<%= it.name %><%= it.age %><%= it.absent %>',
      'views/frame.eta': '<%= it.locale %>: <%~ it.body %>',
    });
    assert.equal(run(app, process.execPath, 'app.js'), 'en: &lt;Ann&gt;1 &lt;Ann&gt;2\n');
  });
});
