import { DataBinder } from '../binding/data-binder.js';
import type { Problems } from '../errors/problems.js';
import { nameOf } from '../support/objects.js';
import type { ArgumentSpec } from './declaration.js';
import { Arg } from './declarations.js';
import { ControllerModel, HandlerMethod } from './handler-method.js';
import {
  Controller,
  ExceptionHandler,
  InitBinder,
  ModelAttributeMethod,
  RequestMapping,
  ResponseBody,
} from './markers.js';
import { readDeclared } from './metadata.js';
import { RouteTable, type TableMember } from './route-table.js';

const ROLES = [RequestMapping, ExceptionHandler, InitBinder, ModelAttributeMethod];

/** Builds the one model that all three styles share, from an instance or a `routes()` table. */
export function readController(instance: object, problems: Problems): ControllerModel {
  const [controller, members] = instance instanceof RouteTable ? readTable(instance) : readInstance(instance);
  for (const member of members) {
    if (!ROLES.some((role) => role.of(member.markers))) continue;
    const name = `${controller.name}.${member.label}`;
    const specs = declaredParameters(member, name, problems);
    if (specs)
      controller.methods.push(new HandlerMethod(name, controller, member.fn as () => unknown, member.markers, specs));
  }
  return controller;
}

function readTable(table: RouteTable): [ControllerModel, TableMember[]] {
  const markers = [...table.markers, ...ResponseBody(!Controller.of(table.markers)).entries];
  return [new ControllerModel(table.label, table, markers, table.hooks), table.members];
}

function readInstance(instance: object): [ControllerModel, TableMember[]] {
  const declared = readDeclared(instance);
  const name = instance.constructor === Object ? nameOf(instance) : nameOf(instance.constructor);
  const members = [...declared].flatMap(([key, { markers, parameters }]) => {
    if (key === undefined) return [];
    const fn = Reflect.get(instance, key) as Function;
    return { label: String(key), fn, markers, parameters: parameters as TableMember['parameters'] };
  });
  return [new ControllerModel(name, instance, declared.get(undefined)?.markers ?? [], instance), members];
}

function declaredParameters(member: TableMember, place: string, problems: Problems): ArgumentSpec[] | undefined {
  const { fn, markers, parameters } = member;
  if (typeof fn !== 'function') {
    problems.report({ code: 'INVALID_CONTROLLER', place, message: 'It is not a function.', remedy: 'Mark a method.' });
    return undefined;
  }
  const implicit = ExceptionHandler.of(markers) ? Arg(Error) : InitBinder.of(markers) ? Arg(DataBinder) : undefined;
  const length = Math.max(fn.length, parameters.length, implicit ? 1 : 0);
  const specs = Array.from({ length }, (_, index) => parameters[index] ?? (index === 0 ? implicit?.spec : undefined));
  for (const [index, spec] of specs.entries()) {
    if (spec) continue;
    problems.report({
      code: 'UNDECLARED_PARAMETER',
      place,
      message: `Parameter ${index + 1} has no declaration.`,
      remedy: "Say where its value comes from, such as PathVariable('id'), RequestBody(schema) or Ctx().",
    });
  }
  return specs.every((spec) => spec !== undefined) ? specs : undefined;
}
