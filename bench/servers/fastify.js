import Fastify from 'fastify';
import { announce, findResource, findUser, hello, HOST, placeOrder, resources } from './shared/app.js';
import { Order } from './shared/order.js';

const integer = { type: 'integer' };
const string = { type: 'string' };
const object = (properties) => ({ type: 'object', properties, required: Object.keys(properties) });
const params = object({ id: integer });

const zodCompiler =
  ({ schema }) =>
  (value) => {
    const result = schema.safeParse(value);
    return result.success ? { value: result.data } : { error: result.error };
  };

const app = Fastify();
app.get('/hello', { schema: { response: { 200: object({ message: string }) } } }, () => hello());
app.get(
  '/users/:id',
  {
    schema: {
      params,
      querystring: object({ limit: integer }),
      response: { 200: object({ id: integer, name: string, limit: integer }) },
    },
  },
  (request) => findUser(request.params.id, request.query.limit),
);
app.post(
  '/orders',
  {
    schema: { body: Order, response: { 200: object({ customer: string, items: integer, total: integer }) } },
    validatorCompiler: zodCompiler,
  },
  (request) => placeOrder(request.body),
);
for (const name of resources()) {
  app.get(`/${name}/:id`, { schema: { params } }, (request) => findResource(name, request.params.id));
}

await app.listen({ port: 0, host: HOST });
announce(app.server);
