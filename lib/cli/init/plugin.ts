import { commonFiles } from './application.js';

/** What package.json has for a plugin, besides its dependencies. */
export const PLUGIN_FIELDS = {
  version: '0.1.0',
  keywords: ['koa-webmvc-plugin'],
  exports: {
    '.': { types: './dist/index.d.ts', default: './dist/index.js' },
    './dispatcher.properties': './dispatcher.properties',
  },
  files: ['dist', '!dist/**/*.test.*', 'dispatcher.properties'],
};

export const PLUGIN_SCRIPTS = { build: 'tsc', test: 'tsc && node scripts/test.mjs', prepack: 'tsc' };

/** The text of each file of a new plugin's package, by its path. */
export function pluginFiles(name: string): Record<string, string> {
  const words = name
    .replace(/^@.*\/|koa-webmvc-/g, '')
    .toLowerCase()
    .match(/[a-z][a-z\d]*/g) ?? ['sample'];
  const prefix = words.join('-');
  const identifier = `${words.map((word, at) => (at ? word[0]!.toUpperCase() + word.slice(1) : word)).join('')}Plugin`;
  return {
    ...commonFiles('tsconfig.json'),

    'tsconfig.json': `\
{
  "compilerOptions": {
    "target": "es2022",
    "module": "nodenext",
    "types": ["node"],
    "strict": true,
    "skipLibCheck": true,
    "declaration": true,
    "rootDir": "src",
    "outDir": "dist"
  },
  "include": ["src"]
}
`,

    'dispatcher.properties': `\
# What an application gets from plugins: ['${name}'].
Plugin=./dist/index.js#${identifier}
`,

    'src/index.ts': `\
import type { Context } from 'koa';
import type { HandlerInterceptor, Plugin, StrategyContext } from 'koa-webmvc';

/** Gives each response an id. Put your own strategies in its place. */
export class RequestIdInterceptor implements HandlerInterceptor {
  readonly #header: string;

  // Settings are read at start-up, so that a wrong value stops it.
  constructor({ settings }: StrategyContext) {
    this.#header = settings.string('${prefix}.header');
  }

  preHandle(ctx: Context): void {
    ctx.set(this.#header, crypto.randomUUID());
  }
}

export const ${identifier}: Plugin = {
  name: '${name}',
  // '...' stands for the list so far.
  strategies: { HandlerInterceptor: [RequestIdInterceptor, '...'] },
  // The defaults, which an application can override.
  properties: { '${prefix}.header': 'X-Request-Id' },
};

export default ${identifier};
`,

    'src/index.test.ts': `\
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dispatcher, routes } from 'koa-webmvc';
import { checkPlugin, mockMvc } from 'koa-webmvc/testing';
import plugin from './index.js';

// By its name, this checks the built package as an application would find it.
test('keeps the contracts of a plugin', () => checkPlugin('${name}'));

test('gives a response an id', async () => {
  const controllers = [routes().get('/', () => 'hello')];
  const { fetch } = mockMvc(await dispatcher({ controllers, plugins: [plugin] }));
  assert.match((await fetch('/')).headers.get('X-Request-Id') ?? '', /^[\\da-f-]{36}$/);
});
`,

    'README.md': `\
# ${name}

A plugin for koa-webmvc that gives each response an id.

\`\`\`js
await dispatcher({ controllers, plugins: ['${name}'] });
\`\`\`

The setting \`${prefix}.header\` names the header. Its default is \`X-Request-Id\`.
`,
  };
}
