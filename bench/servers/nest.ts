import 'reflect-metadata';
import {
  Body,
  Controller,
  Get,
  HttpCode,
  Module,
  Param,
  ParseIntPipe,
  Post,
  Query,
  StandardSchemaValidationPipe,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { z } from 'zod';
import { announce, findResource, findUser, hello, HOST, placeOrder, resources } from './shared/app.js';
import { Order } from './shared/order.js';

@Controller()
class AppController {
  @Get('hello')
  hello() {
    return hello();
  }

  @Get('users/:id')
  user(@Param('id', ParseIntPipe) id: number, @Query('limit', ParseIntPipe) limit: number) {
    return findUser(id, limit);
  }

  @Post('orders')
  @HttpCode(200)
  order(@Body({ schema: Order, pipes: [new StandardSchemaValidationPipe()] }) order: z.infer<typeof Order>) {
    return placeOrder(order);
  }
}

function resourceController(name: string) {
  @Controller(name)
  class ResourceController {
    @Get(':id')
    show(@Param('id', ParseIntPipe) id: number) {
      return findResource(name, id);
    }
  }
  return ResourceController;
}

@Module({ controllers: [AppController, ...resources().map(resourceController)] })
class AppModule {}

const app = await NestFactory.create<NestFastifyApplication>(AppModule, new FastifyAdapter(), { logger: ['error'] });
await app.listen(0, HOST);
announce(app.getHttpServer());
