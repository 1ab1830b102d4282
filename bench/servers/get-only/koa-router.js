// $ROUTES GET routes and nothing else: no zod, no body parser.
import Router from '@koa/router';
import { findResource, resources } from '../shared/app.js';
import { integer } from '../shared/koa-checks.js';

const router = new Router();
for (const name of resources(0)) {
  router.get(`/${name}/:id`, (ctx) => {
    ctx.body = findResource(name, integer(ctx, ctx.params.id));
  });
}

export default router.routes();
