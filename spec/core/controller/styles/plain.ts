import {
  advice,
  Arg,
  Controller,
  CrossOrigin,
  Int,
  Model,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  ResponseBody,
  ResponseStatus,
  routes,
  SessionAttributes,
} from 'koa-webmvc';
import { beta, Closed, NewItem, Roles, Sku, SoldOut, Tenant } from './shared.js';

const items = routes('/items')
  .with(Roles('user'))
  .get('/echo/{word}', [PathVariable('word')], (word) => ({ word }), Roles('reader'))
  .get(
    { path: '/{id}', name: 'item' },
    [PathVariable('id', Int), RequestParam('fields', [String], { default: [] }), Tenant()],
    (id, fields, tenant) => ({ id, fields, tenant }),
  )
  .post(
    { path: '/', consumes: 'application/json' },
    [RequestBody(NewItem)],
    async (item) => item,
    ResponseStatus(201),
    CrossOrigin({ origins: ['https://shop.example'] }),
  )
  .get({ path: '/', params: 'all', headers: 'X-Export', produces: 'text/csv', conditions: beta }, () => 'a,b')
  .put('/sku/{sku}', [PathVariable('sku', Sku)], ({ code }) => ({ code }))
  .patch('/sku/{sku}', [PathVariable('sku', Sku)], ({ code }) => ({ code }))
  .delete('/sold', () => Promise.reject(new SoldOut('none left')))
  .request('/closed', () => Promise.reject(new Closed()))
  .initBinder([], (binder) => binder.registerConverter(Sku, (text) => new Sku(text.toUpperCase())))
  .exceptionHandler(SoldOut, (error) => ({ reason: error.message }), ResponseStatus(409));

const pages = routes('/pages')
  .with(Controller(), SessionAttributes('visits'))
  .modelAttribute('user', [RequestParam('user', { default: 'guest' })], (user) => user)
  .get('/home', [Arg(Model)], (model) => {
    model.set('visits', Number(model.get('visits') ?? 0) + 1);
    return 'home';
  })
  .get('/ping', () => 'pong', ResponseBody());

const itemAdvice = advice({ assignableTypes: [items] })
  .exceptionHandler(Closed, [RequestHeader('X-Name')], (name) => ({ sorry: name }), ResponseStatus(503))
  .bodyAdvice({ afterBodyRead: (body) => ({ name: (body as NewItem).name.trim() }) });

export const shop = { controllers: [items, pages], advice: [itemAdvice] };
