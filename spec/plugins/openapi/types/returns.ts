// Compiled by returns.e2e.ts with standard decorators and with experimentalDecorators. It is never run.
import { type } from 'arktype';
import {
  advice,
  DeferredResult,
  Int,
  PathVariable,
  ProblemDetail,
  ResponseEntity,
  routes,
  TimedTask,
} from 'koa-webmvc';
import { Operation, Responds, returning, Returns, Security } from 'koa-webmvc/openapi';
import * as v from 'valibot';
import { z } from 'zod';

const User = z.object({ id: z.number(), role: z.enum(['admin', 'guest']) });
declare const user: z.infer<typeof User>;
declare const maybe: typeof user | undefined;
declare const stranger: { id: string };

@Operation({ tags: ['users'] })
@Security('bearer', { type: 'http', scheme: 'bearer' })
export class Right {
  @Returns(User) @Responds(404) plain(_id: number) {
    return user;
  }
  @Returns(User) async promised() {
    return user;
  }
  @Returns(User) async entity() {
    return maybe ? ResponseEntity.ok(maybe) : ResponseEntity.notFound();
  }
  @Returns(User) entityOf() {
    return ResponseEntity.of(maybe);
  }
  @Returns(User) problem() {
    return maybe ?? new ProblemDetail(404);
  }
  @Returns(User) deferred() {
    return new DeferredResult<typeof user>();
  }
  @Returns(User) timed() {
    return new TimedTask(async () => user);
  }
  @Returns([User]) list(): readonly (typeof user)[] {
    return [user];
  }
  @Returns([User]) async *streamed() {
    yield user;
  }
  @Returns(v.object({ at: v.date() })) valibot() {
    return { at: new Date() };
  }
  @Returns(type({ ok: 'boolean' })) arktype() {
    return { ok: true };
  }
}

export class Wrong {
  // @ts-expect-error
  @Returns(User)
  plain() {
    return stranger;
  }
  // @ts-expect-error
  @Returns(User)
  async promised() {
    return stranger;
  }
  // @ts-expect-error
  @Returns(User)
  entity() {
    return ResponseEntity.ok(stranger);
  }
  // @ts-expect-error
  @Returns(User)
  async promisedEntity() {
    return ResponseEntity.ok(stranger);
  }
  // @ts-expect-error
  @Returns(User)
  deferred() {
    return new DeferredResult<typeof stranger>();
  }
  // @ts-expect-error
  @Returns(User)
  absent() {
    return maybe;
  }
  // @ts-expect-error
  @Returns(User)
  nothing() {}
  // @ts-expect-error
  @Returns([User])
  single() {
    return user;
  }
  // @ts-expect-error
  @Returns(v.object({ at: v.date() }))
  valibot() {
    return { at: 1 };
  }
  // @ts-expect-error
  @Returns(type({ ok: 'boolean' }))
  arktype() {
    return { ok: 1 };
  }
}

const Tagged = z.object({ tags: z.array(z.string()) });
export const alone = returning(Tagged, (count: number) => ({ tags: [String(count)] }));

const id = PathVariable('id', Int);

routes()
  .get(
    '/',
    returning([User], () => [user]),
    Operation('All'),
    Responds(404),
  )
  .get(
    '/{id}',
    [id],
    returning(User, (id) => ({ id, role: 'guest' })),
  )
  .get(
    '/{id}',
    [id],
    returning(User, async (id) => ResponseEntity.ok({ id: id + 1, role: 'guest' })),
  );
advice().exceptionHandler(
  RangeError,
  returning(String, (error) => error.message),
);

// @ts-expect-error
export const wrongValue = returning(User, () => stranger);
// @ts-expect-error
export const wrongEntity = returning(User, async () => ResponseEntity.ok(stranger));
routes().get(
  '/{id}',
  [id],
  // @ts-expect-error: the parameter is inferred, as a number
  returning(String, (id) => id),
);
// @ts-expect-error: as a marker it could not be checked
routes().get('/', () => stranger, Returns(User));
