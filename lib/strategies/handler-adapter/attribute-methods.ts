import type { Context } from 'koa';
import { type ControllerModel, type HandlerMethod, ModelAttribute, MvcError, RequestMapping } from '../../api.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { isPlainObject } from '../../support/objects.js';

/**
 * The `@ModelAttribute` methods that run before a controller's handlers: its advice's, then its own, except that one
 * which takes an attribute waits for the one that makes it. Those that wait for each other run as they are declared.
 */
export function attributeMethods(controller: ControllerModel): HandlerMethod[] {
  const waiting = controller
    .advisedMethodsWith(ModelAttribute)
    .filter((method) => !RequestMapping.of(method.ownMarkers));
  const ordered: HandlerMethod[] = [];
  while (waiting.length > 0) {
    const ready = waiting.findIndex((method) => !waiting.some((other) => needs(method, other)));
    ordered.push(...waiting.splice(Math.max(ready, 0), 1));
  }
  return ordered;
}

/** The step that puts a method's result into the model. A method whose name is already there is not called. */
export function runAttributeMethod(
  method: HandlerMethod,
  invoke: (ctx: Context) => unknown,
): (ctx: Context) => Awaitable<void> {
  const name = attributeName(method);
  if (name === undefined) return (ctx) => andThen(invoke(ctx), (value) => addUnnamed(value, method, ctx));
  return (ctx) => {
    const { model } = ctx.mvc;
    if (model.has(name)) return undefined;
    return andThen(invoke(ctx), (value) => {
      if (value !== undefined) model.set(name, value);
    });
  };
}

function addUnnamed(value: unknown, method: HandlerMethod, { mvc }: Context): void {
  if (value === undefined || value === null) return;
  if (isPlainObject(value) || value instanceof Map) return mvc.model.addMissing(value);
  const remedy = "Name it, as in @ModelAttribute('name'), or return an object of attributes.";
  throw new MvcError('UNHANDLED_RESULT', `What ${method.name} returned has no name in the model. ${remedy}`);
}

function needs(method: HandlerMethod, other: HandlerMethod): boolean {
  const made = attributeName(other);
  return other !== method && method.parameters.some(({ kind, name }) => kind === 'ModelAttribute' && name === made);
}

function attributeName(method: HandlerMethod): string | undefined {
  return ModelAttribute.of(method.ownMarkers)?.name;
}
