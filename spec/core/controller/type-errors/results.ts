// Each handler has a result that lacks `title`.
import { Int, PathVariable, ResponseBody, ResponseEntity, ResponseStatus, routes } from 'koa-webmvc';
import { z } from 'zod';

const Book = z.object({ id: z.int(), title: z.string() });
const book = ResponseBody(Book);
routes().get('/', () => ({ id: 1, titel: 'x' }), book);
routes().get('/', [PathVariable('id', Int)], async (id) => ({ id, titel: 'x' }), ResponseStatus(201), book);
routes().get('/', () => [{ id: 1, titel: 'x' }], ResponseBody([Book]));
routes().post('/', () => ResponseEntity.created('/', { id: 1, titel: 'x' }), ResponseStatus(201), book);
