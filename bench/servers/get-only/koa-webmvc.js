// $ROUTES GET routes and nothing else: no zod, no body parser.
import { dispatcher, Int, PathVariable, routes } from 'koa-webmvc';
import { findResource, resources } from '../shared/app.js';

let table = routes();
for (const name of resources(0)) {
  table = table.get(`/${name}/{id}`, [PathVariable('id', Int)], (id) => findResource(name, id));
}

export default await dispatcher({ controllers: [table] });
