import 'reflect-metadata';
import {
  BadRequestError,
  Body,
  createKoaServer,
  Get,
  JsonController,
  Param,
  Post,
  QueryParam,
} from 'routing-controllers';
import { findResource, findUser, hello, listen, placeOrder, resources } from './shared/app.js';
import { Order } from './shared/order.js';

function integer(value: number) {
  if (!Number.isInteger(value)) throw new BadRequestError('Expected an integer');
  return value;
}

@JsonController()
class AppController {
  @Get('/hello')
  hello() {
    return hello();
  }

  @Get('/users/:id')
  user(@Param('id') id: number, @QueryParam('limit') limit: number) {
    return findUser(integer(id), integer(limit));
  }

  @Post('/orders')
  order(@Body() body: unknown) {
    const result = Order.safeParse(body);
    if (!result.success) throw new BadRequestError(result.error.message);
    return placeOrder(result.data);
  }
}

function resourceController(name: string) {
  @JsonController(`/${name}`)
  class ResourceController {
    @Get('/:id')
    show(@Param('id') id: number) {
      return findResource(name, integer(id));
    }
  }
  return ResourceController;
}

const controllers = [AppController, ...resources().map(resourceController)];

// zod checks the body, so class-transformer and class-validator would be wasted work.
listen(createKoaServer({ controllers, classTransformer: false, validation: false }));
