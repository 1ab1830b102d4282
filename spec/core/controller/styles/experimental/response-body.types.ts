// Compiled, never run: ResponseBody(type) as an experimental decorator.
import { GetMapping, Int, PathVariable, ResponseBody, ResponseEntity, RestController } from 'koa-webmvc';
import { z } from 'zod';

const User = z.object({ id: z.int() });

@RestController()
@ResponseBody(User)
export class Users {
  @GetMapping('/{id}')
  @ResponseBody(User)
  async show(@PathVariable('id', Int) id: number) {
    return id > 0 ? { id, passwordHash: '' } : ResponseEntity.badRequest({ reason: 'negative' });
  }

  // @ts-expect-error -- another body
  @ResponseBody(User)
  wrong() {
    return { name: 'Ann' };
  }
}
