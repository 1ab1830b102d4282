// A shared library may bring its own copy of this package, of any version. What that copy makes is not an instance of
// our classes, and its markers are not ours, so they would be ignored. They are recognised here, to be refused by name.

import { getOrAdd, isObject } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import { ResponseEntity } from '../../web/http/response-entity.js';
import { ModelAndView } from '../model/model.js';
import { DeferredResult, TimedTask } from '../results/async-results.js';
import { SseEmitter } from '../results/emitters.js';

const REMEDY =
  'Find it with npm ls koa-webmvc. A library lists koa-webmvc under peerDependencies, so that there is one.';

export function secondCopy(what: string): StartupError {
  return StartupError.of('SECOND_COPY', `${what} comes from a second copy of koa-webmvc.`, REMEDY);
}

/** Our results by name, each with members that it has in every version, and that an application's namesake would lack. */
const RESULTS = new Map<string, [type: Function, ...members: string[]]>([
  ['ResponseEntity', [ResponseEntity, 'constructor.seeOther', 'constructor.of', 'headers.getSetCookie']],
  ['ProblemDetail', [ProblemDetail, 'members', 'toJSON']],
  ['ModelAndView', [ModelAndView, 'view', 'model.addMissing']],
  ['DeferredResult', [DeferredResult, 'limit', 'onCompletion']],
  ['TimedTask', [TimedTask, 'limit', 'task']],
  ['SseEmitter', [SseEmitter, 'heartbeat', 'onOverflow']],
]);

/** By prototype, since the check is made for each result that is not plain data. */
const namesakes = new WeakMap<object, string>();

/** Throws for a result that a second copy has made, which would otherwise be sent as JSON with a 200. */
export function checkResult(result: unknown): void {
  const prototype = isObject(result) ? (Object.getPrototypeOf(result) as object | null) : null;
  const name = prototype && getOrAdd(namesakes, prototype, () => namesakeOf(prototype));
  if (!name) return;
  const [, ...members] = RESULTS.get(name)!;
  if (!members.every((path) => has(result, path.split('.')))) return;
  throw new MvcError('SECOND_COPY', `The ${name} that was returned comes from a second copy of koa-webmvc. ${REMEDY}`);
}

/** The name of the result that this class or a base of it is called after, without being it. Empty if there is none. */
function namesakeOf(prototype: object | null): string {
  if (prototype === null) return '';
  const type = prototype.constructor as Function | undefined;
  // Bundlers tell two classes of one name apart as `_Name`, `Name2` or `Name$1`.
  const name = String(type?.name).replace(/^_|\$?\d+$/g, '');
  const [ours] = RESULTS.get(name) ?? [];
  if (!ours) return namesakeOf(Object.getPrototypeOf(prototype) as object | null);
  return prototype === ours.prototype || prototype instanceof ours ? '' : name;
}

function has(value: unknown, [key, ...rest]: readonly string[]): boolean {
  return key === undefined || (isObject(value) && key in value && has(Reflect.get(value, key), rest));
}
