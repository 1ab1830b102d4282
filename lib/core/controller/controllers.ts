import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isObject, nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { BODY_HOOKS } from './body-advice.js';
import { combineMappings } from './combine-mappings.js';
import { ungroup } from './group.js';
import { type ControllerModel, HandlerMethod } from './handler-method.js';
import { Component, ControllerAdvice, type ControllerSelector, RequestMapping } from './markers.js';
import { invalidController, readController } from './read-controller.js';
import { RequestScope, standInFor } from './request-scope.js';
import { RouteTable } from './route-table.js';
import { scan } from './scan.js';
import { checkSelector, picks, picksAll } from './selector.js';

/** The options that say what a dispatcher's controllers are. */
export interface ControllerOptions {
  /** Controller classes or instances, `routes()` tables, groups and `@Component` handlers. */
  controllers?: readonly object[];
  /** `@ControllerAdvice` classes or instances, and `advice()` tables. */
  advice?: readonly object[];
  /** Folders whose exported controllers and advice are found at start-up. */
  scan?: string | URL | readonly (string | URL)[];
  /**
   * Makes the instance of a controller or advice class, for a dependency-injection container. Default: `new`.
   * @param ctx Given for a `@RequestScope()` class, which is made once for each request.
   */
  // oxlint-disable-next-line typescript/no-explicit-any -- containers type a class with `any[]`
  instantiate?: (type: new (...args: any[]) => object, ctx?: Context) => Awaitable<object>;
  /** Prefixes for the paths of the controllers that each selector picks. The first that picks a controller applies. */
  pathPrefixes?: Readonly<Record<string, ControllerSelector>>;
}

/** One dispatcher's controllers and advice. */
export class Controllers {
  readonly #byInstance: ReadonlyMap<unknown, ControllerModel>;
  readonly #unscoped: readonly ControllerModel[];

  /** @internal */
  constructor(
    readonly all: readonly ControllerModel[],
    /** In order. */
    readonly advice: readonly ControllerModel[],
  ) {
    this.#byInstance = new Map(all.map((model) => [model.instance, model]));
    this.#unscoped = advice.filter((model) => picksAll(ControllerAdvice.of(model)));
  }

  /** The advice that serves a handler. For one that belongs to no controller, or none at all, that is the unscoped advice. */
  adviceFor(handler: unknown): readonly ControllerModel[] {
    return this.modelOf(handler)?.advice ?? this.#unscoped;
  }

  /** The controller that a handler method belongs to, or that a `@Component` is. */
  modelOf(handler: unknown): ControllerModel | undefined {
    return handler instanceof HandlerMethod ? handler.controller : this.#byInstance.get(handler);
  }
}

/**
 * Finds, instantiates and reads the controllers and advice, and gives each its advice and its mappings.
 * @param shipped Advice from the configuration, which comes after the application's own.
 */
export async function loadControllers(
  options: ControllerOptions,
  compile: (pattern: string) => PathPattern,
  problems: Problems,
  shipped: readonly object[] = [],
): Promise<Controllers> {
  const listedAdvice = new Set<unknown>([...toList(options.advice), ...shipped]);
  const given = [...toList(options.controllers), ...toList(options.advice)];
  const controllers: ControllerModel[] = [];
  const advice: ControllerModel[] = [];
  const instances = new Map<unknown, Promise<object>>();
  const scanned = await scan(toList(options.scan), given, problems);
  for (const { source, groups } of ungroup([...given, ...scanned, ...shipped])) {
    const listedAs = groups.at(-1)?.name ?? (listedAdvice.has(source) ? 'options.advice' : 'options.controllers');
    const place = source instanceof RouteTable ? source.label : isObject(source) ? nameOf(source) : listedAs;
    const model = await problems.checkAsync(place, async () => {
      // A class in two groups is still constructed once.
      const instance = await getOrAdd(instances, source, async () => instanceOf(source, options.instantiate));
      const listedAsAdvice = listedAdvice.has(source) || listedAdvice.has(groups[0]);
      const model = readController(instance, groups, listedAsAdvice, problems);
      if (groups.length > 0) checkGrouped(model, listedAsAdvice);
      return model;
    });
    if (!model) continue;
    const scope = ControllerAdvice.of(model);
    if (scope) problems.check(model.name, () => checkSelector(scope, model.name, problems, 'order'));
    const isAdvice = scope !== undefined || listedAdvice.has(source);
    if (isAdvice) advice.push(model);
    else warnOfBodyHooks(model, problems);
    if (!isAdvice || model.methodsWith(RequestMapping).length > 0) controllers.push(model);
  }

  const order = (model: ControllerModel): number => ControllerAdvice.of(model)?.order ?? Number.MAX_VALUE;
  advice.sort((a, b) => order(a) - order(b));
  const prefixes = Object.entries(options.pathPrefixes ?? {});
  for (const [prefix, selector] of prefixes) {
    const place = `options.pathPrefixes (${prefix})`;
    problems.check(place, () => checkSelector(selector, place, problems));
  }
  for (const model of new Set([...controllers, ...advice])) {
    problems.check(model.name, () => {
      model.advice.push(...advice.filter((other) => other !== model && picks(ControllerAdvice.of(other), model)));
      const [prefix = ''] = prefixes.find(([, selector]) => picks(selector, model)) ?? [];
      combineMappings(model, prefix, compile, problems);
    });
  }
  return new Controllers(controllers, advice);
}

function warnOfBodyHooks({ name, hooks }: ControllerModel, problems: Problems): void {
  for (const hook of BODY_HOOKS.filter((key) => key in hooks)) {
    const remedy = 'Move it to advice. With { assignableTypes: [controller] } that serves only this one.';
    problems.warn({
      code: 'IGNORED_MARKER',
      place: name,
      message: `Its ${hook} is never called, since it is not advice.`,
      remedy,
    });
  }
}

function checkGrouped(model: ControllerModel, listedAsAdvice: boolean): void {
  const { name } = model.groups.at(-1)!;
  if (listedAsAdvice || ControllerAdvice.of(model)) {
    const remedy = 'List advice by itself. With { assignableTypes: [group] } it serves the members of a group.';
    throw invalidController(`It is advice, which cannot be in ${name}.`, remedy);
  }
  if (Component.of(model)) {
    const remedy = 'Put the prefix and the markers on the component, or make it a controller.';
    throw invalidController(`It is a @Component, which cannot be in ${name}.`, remedy);
  }
}

type Constructor = new () => object;

/** The instance for an entry of `controllers` or `advice`. A request-scoped class gives a stand-in. */
function instanceOf(source: unknown, instantiate: ControllerOptions['instantiate']): Awaitable<object> {
  if (typeof source === 'object' && source !== null) return source;
  if (typeof source !== 'function' || !source.prototype) {
    const message = `${nameOf(source)} is not a class, an instance or a routes() table.`;
    throw invalidController(message, 'Check its import. Koa middleware belongs in options.handlers.');
  }
  const type = source as Constructor;
  if (!instantiate && type.length > 0) {
    throw invalidController('Its constructor takes arguments.', 'Pass an instance, or set options.instantiate.');
  }
  const create = (...request: [ctx?: Context]): Awaitable<object> =>
    instantiate ? andThen(instantiate(type, ...request), (made) => checked(made, type)) : new type();
  return RequestScope.of(type) ? standInFor(type, create) : create();
}

function checked(instance: unknown, type: Constructor): object {
  if (typeof instance === 'object' && instance !== null) return instance;
  const message = `options.instantiate returned ${nameOf(instance)}, not an instance.`;
  const remedy = 'Register the class with the container, or fall back to new.';
  throw RequestScope.of(type)
    ? new TypeError(`${type.name}: ${message} ${remedy}`)
    : invalidController(message, remedy);
}
