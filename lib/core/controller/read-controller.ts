import { nameOf } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { DataBinder } from '../model/data-binder.js';
import { BODY_HOOKS } from './body-advice.js';
import { checkUnserved } from './check-markers.js';
import type { ArgumentSpec } from './declaration.js';
import { Arg } from './declarations.js';
import { parametersWithDefaults } from './default-parameters.js';
import type { RouteGroup } from './group.js';
import { ControllerModel, HandlerMethod } from './handler-method.js';
import { invalidController } from './instantiate.js';
import { HANDLER_METHOD, markersOf } from './marker.js';
import {
  Component,
  Controller,
  ExceptionHandler,
  InitBinder,
  ModelAttributeMethod,
  RequestMapping,
  ResponseBody,
} from './markers.js';
import { readDeclared } from './metadata.js';
import { isRequestScoped, methodNamed, RequestScope } from './request-scope.js';
import { RouteTable, type TableMember } from './route-table.js';

/** The markers that make a method one that the dispatcher calls. */
const ROLES = [RequestMapping, ExceptionHandler, InitBinder, ModelAttributeMethod];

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
  const [controller, members] =
    instance instanceof RouteTable ? readTable(instance, groups) : readInstance(instance, groups);
  const callable = members.filter(({ markers }) => ROLES.some((role) => role.of(markers)));
  if (!listedAsAdvice && controller.ownMarkers.length + callable.length === 0) {
    throw invalidController('It has no mapped method.', 'Mark it with @RestController, and its methods with mappings.');
  }
  if (
    listedAsAdvice &&
    controller.markers.length + callable.length === 0 &&
    !BODY_HOOKS.some((hook) => hook in instance)
  ) {
    throw invalidController(
      'It has nothing that advice can have.',
      'Give it an @ExceptionHandler, or a method such as beforeBodyWrite.',
    );
  }
  checkScope(controller, members);
  checkPlaces(controller, members, problems);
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

/** On anything but a class, the marker would leave one instance shared between requests. */
function checkScope(controller: ControllerModel, members: readonly TableMember[]): void {
  const onMethod = members.some(({ markers }) => RequestScope.of(markers));
  if (!onMethod && (!RequestScope.of(controller) || isRequestScoped(controller.instance))) return;
  const message = `@RequestScope() is on ${onMethod ? 'a method' : 'an instance or a table'}, where it can do nothing.`;
  throw invalidController(message, 'Put it on a class, and pass the class itself.');
}

function checkPlaces(controller: ControllerModel, members: readonly TableMember[], problems: Problems): void {
  const isHandler = ({ key, markers }: TableMember): boolean =>
    RequestMapping.of(markers) !== undefined || (key === HANDLER_METHOD && Component.of(controller) !== undefined);
  for (const { label, markers } of members.filter((member) => !isHandler(member))) {
    checkUnserved(markers, `${controller.name}.${label}`, 'a method with no mapping', problems);
  }
  if (members.some(isHandler) || Component.of(controller)) return;
  checkUnserved(controller.ownMarkers, controller.name, 'advice or a controller with no mapped method', problems);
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
