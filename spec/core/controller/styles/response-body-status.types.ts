// Compiled, never run: ResponseBody(type, { status }), and the objects that may stand for text and lists.
import { Ctx, DeferredResult, ProblemDetail, ResponseBody, ResponseEntity, routes } from 'koa-webmvc';
import { DateTime } from 'luxon';
import { Types } from 'mongoose';
import { z } from 'zod';

const User = z.object({ id: z.int() });
const Conflict = z.object({ version: z.int(), state: z.enum(['open', 'shut']).optional() });
declare const row: { id: number; version: number; passwordHash: string };
declare const other: { name: string };
declare const fresh: boolean;
declare const anything: any;
const main = ResponseBody(User);
const conflict = ResponseBody(Conflict, { status: 409 });

const table = routes()
  .get('/', () => (fresh ? row : new ResponseEntity(row, { status: 409 })), main, conflict)
  .get('/', [Ctx()], async () => (fresh ? row : ResponseEntity.badRequest(other)), main, conflict)
  .get('/', () => new ResponseEntity({ version: 1, state: 'open' as const }, { status: 409 }), conflict)
  .get('/', () => (fresh ? other : new ProblemDetail(409)), conflict)
  .get('/', () => anything, conflict)
  .get('/', () => {}, conflict)
  .get(
    '/',
    () => (fresh ? { id: 1 } : ResponseEntity.accepted({ version: 1 })),
    ResponseBody(User, { status: 200 }),
    ResponseBody(Conflict, { status: 202 }),
  );

// @ts-expect-error -- another body
table.get('/', () => (fresh ? row : new ResponseEntity(other, { status: 409 })), main, conflict);
// @ts-expect-error -- later, and with declarations
table.get('/', [Ctx()], async () => new ResponseEntity(other, { status: 409 }), conflict);
// @ts-expect-error -- a deferred result
table.get('/', () => new DeferredResult<ResponseEntity<typeof other, 409>>(), conflict);
// @ts-expect-error -- a shorthand
table.get('/', () => ResponseEntity.notFound(other), ResponseBody(Conflict, { status: 404 }));
// @ts-expect-error -- a plain body is a 200
table.get('/', () => other, ResponseBody(User, { status: 200 }));

@ResponseBody(Conflict, { status: 409 })
export class Users {
  @ResponseBody(User)
  @ResponseBody(Conflict, { status: 409 })
  async save() {
    return fresh ? row : new ResponseEntity(row, { status: 409 });
  }

  @ResponseBody(Conflict, { status: 409 })
  readonly field = () => new ResponseEntity(row, { status: 409 });

  // @ts-expect-error -- another body
  @ResponseBody(Conflict, { status: 409 })
  async wrong() {
    return fresh ? row : new ResponseEntity(other, { status: 409 });
  }

  // @ts-expect-error -- another body
  @ResponseBody(Conflict, { status: 409 })
  readonly wrongField = () => new ResponseEntity(other, { status: 409 });
}

const Row = z.object({ at: z.iso.datetime(), price: z.string(), vector: z.array(z.number()) });
declare const at: DateTime;
table.get('/', () => ({ at, price: new Types.Decimal128('1'), vector: new Float32Array() }), ResponseBody(Row));
table.get('/', () => ({ at: new Date(), price: new Types.ObjectId(), vector: new Set([1]) }), ResponseBody(Row));
// @ts-expect-error -- an object that is not written as text
table.get('/', () => ({ at: row, price: '', vector: [] }), ResponseBody(Row));
// @ts-expect-error -- text is no list
table.get('/', () => ({ tags: 'a' }), ResponseBody(z.object({ tags: z.array(z.string()) })));
