import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import { getOrAdd, isObject, nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { combineMappings } from './combine-mappings.js';
import { ungroup } from './group.js';
import { type ControllerModel, HandlerMethod } from './handler-method.js';
import { instanceOf, invalidController } from './instantiate.js';
import { Component, ControllerAdvice, type ControllerSelector, RequestMapping } from './markers.js';
import { readController } from './read-controller.js';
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
    if (scope) problems.check(model.name, () => checkSelector(scope, 'order'));
    const isAdvice = scope !== undefined || listedAdvice.has(source);
    if (isAdvice) advice.push(model);
    if (!isAdvice || model.methodsWith(RequestMapping).length > 0) controllers.push(model);
  }

  const order = (model: ControllerModel): number => ControllerAdvice.of(model)?.order ?? Number.MAX_VALUE;
  advice.sort((a, b) => order(a) - order(b));
  const prefixes = Object.entries(options.pathPrefixes ?? {});
  for (const [prefix, selector] of prefixes) {
    problems.check(`options.pathPrefixes (${prefix})`, () => checkSelector(selector));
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
