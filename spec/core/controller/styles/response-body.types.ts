// Compiled, never run: what the compiler accepts and refuses of a handler with ResponseBody(type).
import { type } from 'arktype';
import {
  advice,
  Args,
  Ctx,
  DeferredResult,
  GetMapping,
  Int,
  PathVariable,
  ProblemDetail,
  ResponseBody,
  ResponseBodyEmitter,
  ResponseEntity,
  ResponseStatus,
  RestController,
  routes,
  SseEmitter,
  TimedTask,
} from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';

const User = z.object({ id: z.int(), role: z.enum(['admin', 'guest']), tags: z.array(z.string()).optional() });
type User = z.infer<typeof User>;
declare const row: { id: number; role: 'admin'; tags: readonly string[]; passwordHash: string };
declare const other: { name: string };
declare const found: boolean;
declare const someStatus: number;
const one = ResponseBody(User);
const many = ResponseBody([User]);

export const accepted = routes()
  .get('/', () => row, ResponseBody(User))
  .get('/', () => ({ id: 1, role: 'admin' }), ResponseBody(User))
  .get('/', async () => ({ id: 1, role: 'admin', passwordHash: '' }), ResponseStatus(201), one)
  .get('/', [PathVariable('id', Int)], (id) => ({ id, role: 'guest' }), ResponseBody(User), ResponseStatus(201))
  .get('/', () => row, ResponseBody(v.object({ id: v.number() })))
  .get('/', () => row, ResponseBody(type({ id: 'number' })))
  .get('/', () => ResponseEntity.created('/', row), one)
  .get('/', () => ResponseEntity.of(found ? row : undefined), one)
  .get('/', () => (found ? row : ResponseEntity.noContent()), one)
  .get('/', () => (found ? row : ResponseEntity.badRequest(other)), one)
  .get('/', async () => (found ? ResponseEntity.ok(row) : new ResponseEntity(other, { status: 409 })), one)
  .get('/', () => (found ? row : new ProblemDetail(404)), one)
  .get('/', () => new DeferredResult<User>(), one)
  .get('/', () => new DeferredResult<ResponseEntity<User>>(), one)
  .get('/', () => new TimedTask(async () => row), one)
  .get('/', () => () => row, one)
  .get('/', () => new Set([row]), many)
  .get('/', () => [row] as const, ResponseBody(z.array(User)))
  .get(
    '/',
    async function* () {
      yield row;
      yield { event: 'user', data: row };
    },
    many,
  )
  .get('/', () => new ResponseBodyEmitter<User>(), many)
  .get('/', () => new SseEmitter<User>(), many)
  .get('/', () => [{ id: 1, role: 'guest' }], many)
  .get('/', () => ResponseEntity.ok({ id: 1, role: 'guest' as const }), one)
  .get('/', [Ctx()], () => ResponseEntity.ok({ id: 1, role: 'guest' as const }), one)
  .get('/', [Ctx()], async (ctx) => ResponseEntity.created('/', { id: ctx.status, role: 'guest' as const }), one)
  .get(
    '/',
    async function* () {
      yield { id: 1, role: 'guest' };
    },
    many,
  )
  .get('/', () => [1, 'a'], ResponseBody(z.tuple([z.number(), z.string()])))
  .get('/', [PathVariable('id', Int), Ctx()], (id) => ({ ...row, id }), one)
  .get('/', () => new Promise((resolve: (value: unknown) => void) => resolve(other)))
  .get('/', () => 'text', ResponseBody(String))
  .get('/', () => other, ResponseBody());

const table = routes();
// @ts-expect-error -- no declarations, no parameters
table.get('/', [], (id: number) => id);
// @ts-expect-error -- a generic declaration is still checked
table.get('/', [Ctx()], (id: number) => id);
// @ts-expect-error -- another body
table.get('/', () => other, one);
// @ts-expect-error -- an empty body
table.get('/', () => ({}), one);
// @ts-expect-error -- with declarations, and behind another marker
table.get('/', [PathVariable('id')], (id) => ({ id, role: 'admin' }), ResponseStatus(201), one);
// @ts-expect-error -- a role that is not declared
table.get('/', async () => ({ id: 1, role: 'root' }), one);
// @ts-expect-error -- it may be absent
table.get('/', () => (found ? row : undefined), one);
// @ts-expect-error -- a successful entity
table.get('/', () => ResponseEntity.ok(other), one);
// @ts-expect-error -- a successful entity
table.get('/', () => new ResponseEntity(other, { status: 201 }), one);
// @ts-expect-error -- it may be successful
table.get('/', () => new ResponseEntity(other, { status: someStatus }), one);
// @ts-expect-error -- no status means success
table.get('/', () => new ResponseEntity(other), one);
// @ts-expect-error -- a deferred result
table.get('/', () => new DeferredResult<typeof other>(), one);
// @ts-expect-error -- one for many
table.get('/', () => row, many);
// @ts-expect-error -- other items
table.get('/', () => new ResponseBodyEmitter<typeof other>(), many);
// @ts-expect-error -- other events
table.get('/', () => new SseEmitter<typeof other>(), many);
// @ts-expect-error -- an exception handler
advice().exceptionHandler(RangeError, (error) => ({ name: error.name }), one);
// @ts-expect-error -- an emitter checks what it is sent
void new SseEmitter<User>().send({ data: other });

@RestController()
export class Users {
  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  @ResponseBody(User)
  async show(id: number) {
    return id > 0 ? row : new ResponseEntity(other, { status: 422 });
  }

  @ResponseBody([User])
  readonly list = () => [row];

  // @ts-expect-error -- another body
  @ResponseBody(User)
  wrong() {
    return other;
  }

  // @ts-expect-error -- another body
  @ResponseBody(User)
  readonly wrongField = () => other;
}

// An entity's status does not get in the way of assigning it.
export let entity = ResponseEntity.badRequest(other);
entity = ResponseEntity.ok(other);
entity = ResponseEntity.notFound(other);
entity = new ResponseEntity(other, { status: 200 });
export const plain: ResponseEntity<typeof other> = entity;
export const writesBody: boolean | undefined = ResponseBody.of(Users);

const Settings = z.object({ values: z.json() });
declare const settings: z.infer<typeof Settings>;
routes().get('/', () => settings, ResponseBody(Settings));
routes().get('/', () => fetch('/users/1'), one);

export class UnusedArgument {
  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  check() {}
}
