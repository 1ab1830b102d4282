// One GET behind three dispatchers, which differ in their interceptors. The header X-Set-Up chooses.
import Koa from 'koa';
import { dispatcher, Int, PathVariable, RequestParam, routes } from 'koa-webmvc';
import { findUser, listen } from './shared/app.js';

const table = routes().get('/users/{id}', [PathVariable('id', Int), RequestParam('limit', Int)], findUser);
const having = (...interceptors) => dispatcher({ controllers: [table], interceptors });

const setUps = new Map()
  .set('none', await having())
  .set('around', await having({ around: (_ctx, _handler, proceed) => proceed() }))
  .set(
    'three',
    // Written out three times, so that the dispatcher calls different functions, as it does in an application.
    await having(
      { preHandle: () => true, postHandle() {}, afterCompletion() {} },
      { preHandle: () => true, postHandle() {}, afterCompletion() {} },
      { preHandle: () => true, postHandle() {}, afterCompletion() {} },
    ),
  );

listen(new Koa().use((ctx, next) => setUps.get(ctx.req.headers['x-set-up'])(ctx, next)));
