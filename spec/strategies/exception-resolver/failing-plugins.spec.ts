import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import {
  advice,
  Arg,
  Controller,
  Ctx,
  Model,
  RedirectAttributes,
  RequestBody,
  RequestParam,
  RequestPart,
  routes,
  SessionAttributes,
} from 'koa-webmvc';
import { type RequestOptions, serve } from '../../support/serve.js';

class Money {}

const api = routes()
  .get('/', () => ({ ok: true }))
  .get('/locale', [Ctx()], (ctx): unknown => ctx.mvc.locale())
  .get('/theme', [Ctx()], (ctx): unknown => ctx.mvc.theme())
  .get('/set-locale', [Ctx()], (ctx): unknown => ctx.mvc.setLocale('de'))
  .get('/set-theme', [Ctx()], (ctx): unknown => ctx.mvc.setTheme('dark'))
  .post('/body', [RequestBody()], (body) => body)
  .post('/upload', [RequestPart('file', File)], (file) => file.name);
const pages = routes()
  .with(Controller())
  .get('/page', () => 'page')
  .get('/unnamed', () => {})
  .get('/flash', [Arg(RedirectAttributes)], (redirect) => (redirect.flash('a', 1), 'redirect:/'));
const wizard = routes()
  .with(SessionAttributes('draft'))
  .get('/wizard', [Arg(Model)], (model) => void model.set('draft', 1));

const yes = () => true;
const nothing = () => undefined;
const writer = { mediaTypes: ['application/json'], canWrite: yes, write: () => '' };
const reader = { mediaTypes: ['application/json'], canRead: yes, read: nothing };
const flash = { save: nothing, take: nothing };
const store = { retrieve: nothing, store: nothing, remove: nothing };
const adapter = { supports: yes, handle: nothing };
const upload = { body: '--b--', headers: { 'content-type': 'multipart/form-data; boundary=b' } };
const money = (declaration) => ({ controllers: [routes().get('/', [declaration], nothing)] });

/** The options that put a failing function at one hook, and a request that gets there. */
type Fault = [options: (fail: () => never) => object, line?: string, request?: RequestOptions];

const first =
  (kind: string, make: (fail) => object, more = {}) =>
  (fail) => ({
    strategies: { [kind]: [make(fail), '...'] },
    ...more,
  });

const beforeInterceptors: Record<string, Fault> = {
  'HandlerMapping.getHandler': [first('HandlerMapping', (getHandler) => ({ getHandler }))],
  'HandlerAdapter.getLastModified': [first('HandlerAdapter', (getLastModified) => ({ ...adapter, getLastModified }))],
  'HandlerAdapter.supports': [
    (supports) => ({
      strategies: { HandlerMapping: { getHandler: () => ({}) }, HandlerAdapter: { ...adapter, supports } },
    }),
  ],
};

const afterInterceptors: Record<string, Fault> = {
  preHandle: [(preHandle) => ({ interceptors: [{ preHandle }] })],
  postHandle: [(postHandle) => ({ interceptors: [{ postHandle }] })],
  beforeBodyWrite: [(beforeBodyWrite) => ({ advice: [advice().bodyAdvice({ beforeBodyWrite })] })],
  'HandlerAdapter.handle': [first('HandlerAdapter', (handle) => ({ ...adapter, handle }))],
  'an ArgumentResolver': [
    first('ArgumentResolver', (fail) => ({ supports: yes, prepare: () => fail }), money(Arg(Money))),
  ],
  'ReturnValueHandler.supports': [first('ReturnValueHandler', (supports) => ({ supports, handle: nothing }))],
  'ReturnValueHandler.handle': [first('ReturnValueHandler', (handle) => ({ supports: yes, handle }))],
  'MessageConverter.canWrite': [first('MessageConverter', (canWrite) => ({ ...writer, canWrite }))],
  'MessageConverter.write': [first('MessageConverter', (write) => ({ ...writer, write }))],
  'MessageConverter.canRead': [
    first('MessageConverter', (canRead) => ({
      ...reader,
      mediaTypes: ['text/*'],
      canRead: (_type, { essence }) => essence === 'text/odd' && canRead(),
    })),
    'POST /body',
    { body: '1', headers: { 'content-type': 'text/odd' } },
  ],
  'MessageConverter.read': [first('MessageConverter', (read) => ({ ...reader, read })), 'POST /body', { json: 1 }],
  ContentNegotiationStrategy: [first('ContentNegotiationStrategy', (resolveMediaTypes) => ({ resolveMediaTypes }))],
  MultipartResolver: [first('MultipartResolver', (resolveMultipart) => ({ resolveMultipart })), 'POST /upload', upload],
  resolveLocale: [first('LocaleResolver', (resolveLocale) => ({ resolveLocale })), '/locale'],
  setLocale: [first('LocaleResolver', (setLocale) => ({ resolveLocale: nothing, setLocale })), '/set-locale'],
  resolveTheme: [first('ThemeResolver', (resolveTheme) => ({ resolveTheme })), '/theme'],
  setTheme: [first('ThemeResolver', (setTheme) => ({ resolveTheme: nothing, setTheme })), '/set-theme'],
  resolveViewName: [first('ViewResolver', (resolveViewName) => ({ resolveViewName })), '/page'],
  render: [first('ViewResolver', (render) => ({ resolveViewName: () => ({ render }) })), '/page'],
  getViewName: [first('ViewNameTranslator', (getViewName) => ({ getViewName })), '/unnamed'],
  'FlashMapManager.take': [first('FlashMapManager', (take) => ({ ...flash, take })), '/page'],
  'FlashMapManager.save': [first('FlashMapManager', (save) => ({ ...flash, save })), '/flash'],
  'SessionAttributeStore.retrieve': [first('SessionAttributeStore', (retrieve) => ({ ...store, retrieve })), '/wizard'],
  'SessionAttributeStore.store': [
    (fail) => ({ strategies: { SessionAttributeStore: { ...store, store: fail } } }),
    '/wizard',
  ],
};

/** A type converter says by throwing that the client's text is wrong. */
const readingInput: Record<string, Fault> = {
  'TypeConverter.convert': [
    first(
      'TypeConverter',
      (convert) => ({ supports: (type) => type === Money, convert }),
      money(RequestParam('m', Money)),
    ),
    '/?m=1',
  ],
};

const afterTheAnswer: Record<string, Fault> = {
  afterCompletion: [(afterCompletion) => ({ interceptors: [{ afterCompletion }] })],
  onCompletion: [(fail) => ({ interceptors: [{ preHandle: (ctx) => ctx.mvc.onCompletion(fail) }] })],
};

const resolving: Record<string, Fault> = {
  resolveException: [first('HandlerExceptionResolver', (resolveException) => ({ resolveException })), 'POST /body'],
};

for (const how of ['throws', 'rejects']) {
  describe(`a plugin that ${how}`, () => {
    const unhandled: unknown[] = [];
    const note = (reason: unknown) => unhandled.push(reason);
    before(() => process.on('unhandledRejection', note));
    after(() => process.off('unhandledRejection', note));

    for (const [faults, expected] of [
      [beforeInterceptors, { status: 500, completions: 0, reports: 1 }],
      [afterInterceptors, { status: 500, completions: 1, reports: 1 }],
      [readingInput, { status: 400, completions: 1, reports: 0 }],
      [afterTheAnswer, { status: 200, completions: 1, reports: 1 }],
      [resolving, { status: 400, completions: 1, reports: 1 }],
    ] as const) {
      for (const [hook, [optionsWith, line = '/', given]] of Object.entries(faults)) {
        it(`in ${hook} ends in ${expected.status}, with nothing left over`, async () => {
          const failure = new Error('secret');
          const fail = (): never => {
            if (how === 'throws') throw failure;
            return Promise.reject(failure) as never;
          };
          let completions = 0;
          const options: any = optionsWith(fail);
          const { request, errors } = await serve({
            controllers: [api, pages, wizard],
            ...options,
            interceptors: [{ afterCompletion: () => completions++ }, ...(options.interceptors ?? [])],
          });
          const { status, text } = await request(line, given);
          await setImmediate();
          assert.deepEqual({ status, completions, reports: errors.length }, expected);
          for (const error of errors) assert.equal(error.cause ?? error, failure);
          assert.doesNotMatch(text, /secret/);
          assert.deepEqual(unhandled, []);
        });
      }
    }
  });
}
