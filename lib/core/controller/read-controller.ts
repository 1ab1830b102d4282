import { isPlainObject, nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { Int } from '../../web/schema/declared-type.js';
import { DataBinder } from '../model/data-binder.js';
import { BODY_HOOKS } from './body-advice.js';
import { checkMarkers, hasRole } from './check-markers.js';
import type { ArgumentSpec } from './declaration.js';
import { Arg } from './declarations.js';
import type { RouteGroup } from './group.js';
import { ControllerModel, HandlerMethod } from './handler-method.js';
import { markersOf } from './marker.js';
import { Controller, ExceptionHandler, InitBinder, ResponseBody } from './markers.js';
import { readDeclared } from './metadata.js';
import { isRequestScoped, methodNamed } from './request-scope.js';
import { isForeignTable, RouteTable, type TableMember } from './route-table.js';
import { secondCopy } from './second-copy.js';

/**
 * Builds the one model that all three styles share, from an instance or a `routes()` table.
 * @param listedAsAdvice Whether it came in `options.advice`, where an object with only body advice needs no marker.
 */
export function readController(
  instance: object,
  groups: readonly RouteGroup[],
  listedAsAdvice: boolean,
  problems: Problems,
): ControllerModel {
  if (isForeignTable(instance)) throw secondCopy('This table or group');
  const [controller, members] =
    instance instanceof RouteTable ? readTable(instance, groups) : readInstance(instance, groups);
  const callable = members.filter(hasRole);
  checkMarkers(controller, members, problems);
  if (controller.ownMarkers.length + callable.length === 0) {
    if (!listedAsAdvice) {
      throw invalidController(
        'It has no mapped method.',
        'Mark it with @RestController, and its methods with mappings.',
      );
    }
    if (!BODY_HOOKS.some((hook) => hook in instance)) {
      const remedy = 'Give it an @ExceptionHandler, or a method such as beforeBodyWrite.';
      throw invalidController('It has nothing that advice can have.', remedy);
    }
  }
  for (const member of callable) {
    const name = `${controller.name}.${member.label}`;
    const specs = problems.check(name, () => declaredParameters(member));
    if (!specs) continue;
    const method = HandlerMethod.of(name, controller, member.fn as () => unknown, member.markers, specs, member.key);
    warnOfDefaults(method, problems);
    controller.methods.push(method);
  }
  return controller;
}

function readTable(table: RouteTable, groups: readonly RouteGroup[]): [ControllerModel, TableMember[]] {
  const markers = [...table.markers, ...markersOf(table)];
  // As with a @RestController, its results are bodies, unless it was marked Controller().
  const all = markers.concat(...groups.map((group) => group.markers));
  if (ResponseBody.of(all) === undefined) markers.push(...ResponseBody(!Controller.of(all)).entries);
  return [new ControllerModel(table.label, table, markers, table.hooks, groups), table.members];
}

function readInstance(instance: object, groups: readonly RouteGroup[]): [ControllerModel, TableMember[]] {
  const declared = readDeclared(instance);
  const name = nameOf(instance.constructor === Object ? instance : instance.constructor);
  const members = [...declared].flatMap(([key, { markers, parameters }]) => {
    if (key === undefined) return [];
    const fn =
      isRequestScoped(instance) && !(key in instance) ? methodNamed(key) : (Reflect.get(instance, key) as Function);
    return {
      label: String(key),
      key,
      fn,
      markers: [...markers, ...markersOf(fn)],
      parameters: parameters as TableMember['parameters'],
    };
  });
  return [new ControllerModel(name, instance, declared.get(undefined)?.markers ?? [], instance, groups), members];
}

function declaredParameters({ fn, markers, parameters }: TableMember): ArgumentSpec[] {
  if (typeof fn !== 'function') throw invalidController('It is not a function.', 'Mark a method.');
  const specs = [...parameters];
  if (ExceptionHandler.of(markers)) specs[0] ??= Arg(Error).spec;
  else if (InitBinder.of(markers)) specs[0] ??= Arg(DataBinder).spec;

  // Declarations are plain data, so those of a second copy work. Its Int is another object, though.
  const types = specs.flatMap((spec) => toList<unknown>(spec?.type));
  if (types.some((type) => type !== Int && isPlainObject(type) && type['name'] === Int.name))
    throw secondCopy('The type Int');

  const undeclared: number[] = [];
  for (let index = 0; index < Math.max(fn.length, specs.length); index++) if (!specs[index]) undeclared.push(index);
  if (undeclared.length === 0) return specs as ArgumentSpec[];
  throw new StartupError(
    undeclared.map((index) => ({
      code: 'UNDECLARED_PARAMETER',
      message: `Parameter ${index + 1} has no declaration.`,
      remedy: "Say where its value comes from, such as PathVariable('id'), RequestBody(schema) or Ctx().",
    })),
  );
}

function warnOfDefaults({ name, fn, parameters }: HandlerMethod, problems: Problems): void {
  for (const index of parametersWithDefaults(fn).filter((index) => index >= parameters.length)) {
    problems.warn({
      code: 'UNDECLARED_DEFAULT',
      place: name,
      message: `Parameter ${index + 1} has no declaration, so it always takes its default value.`,
      remedy: "Say where its value comes from, such as RequestParam('page', Int, { default: 1 }).",
    });
  }
}

/** A comment, a string, `=>`, `...`, a word or any other character. */
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|(["'`])(?:\\[^]|(?!\1)[^\\])*\1|=>|\.\.\.|[\w$]+|\S/g;

/**
 * The indexes of a function's parameters that have a default value, which `fn.length` does not count. They are read from
 * its source, so a wrapped or bound function has none, and reading stops at anything that is hard to be sure of.
 */
function parametersWithDefaults(fn: Function): number[] {
  const source = Function.prototype.toString.call(fn);
  const found: number[] = [];
  // Nearly every function reaches the end of its parameters with no `=`.
  if (/^[^=]*\)\s*(?:=>|\{)/.test(source)) return found;
  let [depth, index] = [0, 0];
  for (const [token] of source.matchAll(TOKEN)) {
    if (token === '/' || /^`.*\$\{/s.test(token) || (depth === 0 && ['=>', '[', '{'].includes(token))) break;
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token) && --depth === 0) break;
    else if (depth === 1 && token === ',') index++;
    else if (depth === 1 && token === '=' && found.at(-1) !== index) found.push(index);
  }
  return found;
}

export function invalidController(message: string, remedy: string): StartupError {
  return StartupError.of('INVALID_CONTROLLER', message, remedy);
}
