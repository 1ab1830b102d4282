import {
  Arg,
  Args,
  Controller,
  CrossOrigin,
  type DataBinder,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  InitBinder,
  Int,
  Model,
  ModelAttribute,
  PatchMapping,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  ResponseBody,
  ResponseStatus,
  RestController,
  RestControllerAdvice,
  SessionAttributes,
} from 'koa-webmvc';
import { beta, Closed, NewItem, Roles, Sku, SoldOut, Tenant } from './shared.js';

class Base {
  @GetMapping('/echo/{word}')
  @Roles('reader')
  @Args(PathVariable('word'))
  echo(word: string) {
    return { word };
  }
}

@RestController('/items')
@Roles('user')
class Items extends Base {
  @GetMapping({ path: '/{id}', name: 'item' })
  @Args(PathVariable('id', Int), RequestParam('fields', [String], { default: [] }), Tenant())
  show(id: number, fields: string[], tenant: string) {
    return { id, fields, tenant };
  }

  @PostMapping({ path: '/', consumes: 'application/json' })
  @ResponseStatus(201)
  @CrossOrigin({ origins: ['https://shop.example'] })
  @Args(RequestBody(NewItem))
  async create(item: NewItem) {
    return item;
  }

  @GetMapping({ path: '/', params: 'all', headers: 'X-Export', produces: 'text/csv', conditions: beta })
  protected export() {
    return 'a,b';
  }

  @PutMapping('/sku/{sku}')
  @PatchMapping('/sku/{sku}')
  @Args(PathVariable('sku', Sku))
  restock(sku: Sku) {
    return { code: sku.code };
  }

  @DeleteMapping('/sold')
  sold() {
    throw new SoldOut('none left');
  }

  @RequestMapping('/closed')
  closed() {
    throw new Closed();
  }

  @InitBinder()
  binder(binder: DataBinder) {
    binder.registerConverter(Sku, (text) => new Sku(text.toUpperCase()));
  }

  @ExceptionHandler(SoldOut)
  @ResponseStatus(409)
  soldOut(error: SoldOut) {
    return { reason: error.message };
  }
}

@Controller('/pages')
@SessionAttributes('visits')
class Pages {
  @ModelAttribute('user')
  @Args(RequestParam('user', { default: 'guest' }))
  user(user: string) {
    return user;
  }

  @GetMapping('/home')
  @Args(Arg(Model))
  home(model: Model) {
    model.set('visits', Number(model.get('visits') ?? 0) + 1);
    return 'home';
  }

  @GetMapping('/ping')
  @ResponseBody()
  ping() {
    return 'pong';
  }
}

@RestControllerAdvice({ assignableTypes: [Items] })
class ItemAdvice {
  @ExceptionHandler(Closed)
  @ResponseStatus(503)
  @Args(RequestHeader('X-Name'))
  closed(name: string) {
    return { sorry: name };
  }

  afterBodyRead(body: NewItem) {
    return { name: body.name.trim() };
  }
}

export const shop = { controllers: [Items, Pages], advice: [ItemAdvice] };
