import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { defineKind } from 'koa-webmvc';
import { checkPlugin } from 'koa-webmvc/testing';
import { inFolder } from '../support/folder.js';
import { ROOT } from '../support/process.js';

/** The plugin must break exactly these contracts. */
async function assertBroken(plugin, ...expected: RegExp[]) {
  const error = await checkPlugin(plugin).catch((thrown) => thrown);
  assert.equal(error?.errors?.length, expected.length, error?.stack);
  for (const pattern of expected) assert.match(error.message, pattern);
}

const having = (kind: string, member: object) => ({ name: 'acme', strategies: { [kind]: [member, '...'] } });
const no = () => false;

describe('checkPlugin', () => {
  for (const name of readdirSync(join(ROOT, 'lib/plugins'))) {
    it(`passes koa-webmvc/${name}, by name and as an object`, async () => {
      await checkPlugin(`koa-webmvc/${name}`);
      await checkPlugin((await import(`koa-webmvc/${name}`)).default);
    });
  }

  it('passes a plugin with a kind of its own, one that replaces a built-in, and one that waits where it may', async () => {
    await checkPlugin({ name: 'acme', kinds: [defineKind('Greeter')], strategies: { Greeter: [{}] } });
    const json = { mediaTypes: ['application/json'], canWrite: async () => true, write: JSON.stringify as never };
    await checkPlugin({
      name: 'acme',
      strategies: { MessageConverter: { replace: 'JsonMessageConverter', with: json } },
    });
  });

  it('takes the options without which a plugin cannot start', async () => {
    const plugin = {
      ...having('HandlerInterceptor', { preHandle() {} }),
      properties: { 'acme.key': '${ACME_NO_KEY}' },
    };
    await assertBroken(plugin, /does not start cleanly: .*ACME_NO_KEY/);
    await checkPlugin(plugin, { properties: { 'acme.key': 'k' } });
  });

  const contracts: Record<string, [object, RegExp]> = {
    'no name': [{ properties: {} }, /has no name/],
    'a strategy of the wrong kind': [having('ViewResolver', { preHandle() {} }), /\[WRONG_KIND\]/],
    'a warning at start-up': [{ name: 'acme', properties: {}, strategy: {} }, /key strategy is ignored/],
    'a supports that throws for a parameter': [
      having('ArgumentResolver', { name: 'Mine', supports: ({ type }) => type.name === 'Mine', prepare: no }),
      /supports\(\) of its ArgumentResolver Mine throws for a parameter/,
    ],
    'a supports that throws for a result': [
      having('ReturnValueHandler', { supports: (value) => value.isPage, handle: no }),
      /ReturnValueHandler .* throws for undefined/,
    ],
    'a canWrite that rejects': [
      having('MessageConverter', { mediaTypes: ['text/*'], canWrite: async (value) => 'rows' in value, write: no }),
      /canWrite\(\) .* throws for null/,
    ],
    'a canRead that throws': [
      having('MessageConverter', { mediaTypes: ['text/csv'], canRead: (type) => type.name === 'A', read: no }),
      /canRead\(\) .* throws for undefined/,
    ],
    'a promise from the supports of an ArgumentResolver': [
      having('ArgumentResolver', { supports: async () => false, prepare: no }),
      /returns a promise/,
    ],
    'a promise from the supports of a TypeConverter': [
      having('TypeConverter', { supports: async () => false, convert: no }),
      /returns a promise/,
    ],
    'a supports that accepts anything': [
      having('TypeConverter', { supports: () => true, convert: no }),
      /accepts what it cannot know/,
    ],
    'a required setting with no default': [
      having('HandlerInterceptor', { init: ({ settings }) => settings.size('acme.limit'), preHandle() {} }),
      /setting acme\.limit has no default/,
    ],
    'an optional setting with no default': [
      having('HandlerInterceptor', { init: ({ settings }) => settings.get('acme.title'), preHandle() {} }),
      /setting acme\.title has no default/,
    ],
    "a list that drops other plugins' guards": [
      { name: 'acme', strategies: { HandlerInterceptor: [{ preHandle() {} }] } },
      /list of HandlerInterceptor drops/,
    ],
    'a mapping that fails for any path': [
      having('HandlerMapping', { getHandler: (ctx) => ctx.state.tenant.id }),
      /makes a plain request fail/,
    ],
    'an interceptor that fails for any handler': [
      having('HandlerInterceptor', { preHandle: (ctx) => ctx.session.id }),
      /makes a plain request fail/,
    ],
    'a close that fails': [
      having('HandlerInterceptor', { preHandle() {}, close: () => Promise.reject(new Error('not open')) }),
      /close\(\) fails: not open/,
    ],
  };
  for (const [name, [plugin, message]] of Object.entries(contracts)) {
    it(`finds ${name}`, () => assertBroken(plugin, message));
  }

  it('finds a timer that close leaves, and passes one that it clears or that is unreferenced', async () => {
    const timers: NodeJS.Timeout[] = [];
    const clear = () => timers.forEach(clearInterval);
    const start = () => (timers.push(setInterval(no, 60_000)), timers.at(-1)!);
    await assertBroken(having('HandlerInterceptor', { init: start, preHandle() {} }), /leaves a timer/).finally(clear);
    await checkPlugin(having('HandlerInterceptor', { init: start, preHandle() {}, close: clear }));
    await checkPlugin(having('HandlerInterceptor', { init: () => start().unref(), preHandle() {} })).finally(clear);
  });

  describe('reads the package', () => {
    const good = {
      name: 'acme',
      exports: { './dispatcher.properties': './dispatcher.properties' },
      files: ['dispatcher.properties'],
      peerDependencies: { 'koa-webmvc': '^0.1.0' },
    };
    const write = (changes: object, at = '.') =>
      inFolder({
        [`${at}/package.json`]: JSON.stringify({ ...good, ...changes }),
        [`${at}/dispatcher.properties`]: 'acme.size=1',
      });

    it('and passes a good one', () => checkPlugin(write({})));

    it('whether it is given by name, folder, URL or object', async () => {
      const folder = join(write({ peerDependencies: {} }, 'node_modules/acme'), 'node_modules/acme');
      for (const plugin of ['acme', folder, pathToFileURL(folder), { name: 'acme', properties: {} }])
        await assertBroken(plugin, /must be a peer dependency/);
    });

    it('and lists all that is wrong with it', () =>
      assertBroken(
        write({ dependencies: good.peerDependencies, exports: { '.': './index.js' }, files: ['dist'] }),
        /must be a peer dependency/,
        /"exports" .* lack/,
        /"files" .* lack/,
      ));
  });
});
