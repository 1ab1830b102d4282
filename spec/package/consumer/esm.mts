import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { Args, dispatcher, GetMapping, Int, PathVariable, PostMapping, RequestPart, RestController } from 'koa-webmvc';
import * as openapi from 'koa-webmvc/openapi';
import * as versioning from 'koa-webmvc/versioning';
import * as xml from 'koa-webmvc/xml';
import { z } from 'zod';

export const plugins = { openapi, versioning, xml };

@RestController('/hello')
class Hello {
  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  show(id: number) {
    return { id };
  }

  @PostMapping()
  @Args(RequestPart('file', z.file()))
  echo(file: unknown) {
    return file;
  }
}

const app = new Koa();
app.use(await dispatcher({ controllers: [Hello], plugins: ['koa-webmvc/xml', 'koa-webmvc/openapi'] }));
app.use((ctx) => (ctx.body = ctx.mvc.path.segments));
const server = app.listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));
