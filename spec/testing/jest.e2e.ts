import assert from 'node:assert/strict';
import { shell } from '../apps/first-hour/project.js';
import { installedApp } from '../support/packed.js';

const TESTS = `
  import { expect, jest, test } from '@jest/globals';
  import { Ctx, dispatcher, RequestBody, RequestPart, routes } from 'koa-webmvc';
  import { checkPlugin, mockMvc } from 'koa-webmvc/testing';

  jest.useFakeTimers();
  const table = routes()
    .post('/text', [RequestBody(String)], (text) => text)
    .post('/file', [RequestPart('f', File)], (file) => file.text())
    .get('/sub', [Ctx()], (ctx) => ctx.mvc.fetch('/text', { method: 'POST', body: 'sub' }))
    .get('/events', async function* () { yield 'a'; yield 'b'; })
    .get('/broken', async function* () { yield 'a'; throw new Error('expected'); })
    .get('/idle', [Ctx()], (ctx) => new Promise((done) => ctx.res.setTimeout(5, () => done('late'))));
  const { fetch } = mockMvc(await dispatcher({ controllers: [table] }));
  const text = async (path, body) => (await fetch(path, body && { method: 'POST', body })).text();

  test('text', async () => expect(await text('/text', 'hi')).toBe('hi'));
  test('a stream', async () => expect(await text('/text', new Blob(['hi']).stream())).toBe('hi'));
  test('a file', async () => {
    const form = new FormData();
    form.append('f', new File(['hi'], 'a.txt'));
    expect(await text('/file', form)).toBe('hi');
  });
  test('a sub-request', async () => expect(await text('/sub')).toBe('sub'));
  test('a streamed result', async () => expect(await text('/events')).toMatch(/a.*b/s));
  test("the socket's timeout", async () => expect(await text('/idle')).toBe('late'));
  test('a result that breaks off', () => expect(text('/broken')).rejects.toThrow('terminated'));
  test('checkPlugin', () => checkPlugin('koa-webmvc/xml'));`;

describe("koa-webmvc/testing under Jest's default fake timers", function () {
  this.timeout(600_000);

  it('answers each kind of request', () => {
    const app = installedApp(['jest@30'], { 'fake.test.js': TESTS });
    const jest = 'node --experimental-vm-modules node_modules/jest/bin/jest.js --testTimeout 20000 --transform {}';
    assert.match(shell(app, `${jest} 2>&1`), /Tests: +8 passed/);
  });
});
