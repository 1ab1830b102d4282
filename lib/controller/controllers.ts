import type { Problems } from '../errors/problems.js';
import type { StartupProblem } from '../errors/startup-error.js';
import type { PathPattern } from '../path/path-pattern.js';
import type { Awaitable } from '../support/awaitable.js';
import { isObject, nameOf, toList } from '../support/objects.js';
import { combineMappings } from './combine-mappings.js';
import { type ControllerModel, HandlerMethod } from './handler-method.js';
import { ControllerAdvice, type ControllerSelector, RequestMapping } from './markers.js';
import { readController } from './read-controller.js';
import { scanFolder } from './scan.js';

/** The options that say what a dispatcher's controllers are. */
export interface ControllerOptions {
  /** Controller classes or instances, `routes()` tables, and `@Component` handlers. */
  controllers?: readonly object[];
  /** `@ControllerAdvice` classes or instances, and `advice()` tables. */
  advice?: readonly object[];
  /** Folders whose exported controllers and advice are found at start-up. */
  scan?: string | URL | readonly (string | URL)[];
  /** Makes the instance of a controller or advice class, for a dependency-injection container. Default: `new`. */
  // oxlint-disable-next-line typescript/no-explicit-any -- containers type a class with `any[]`
  instantiate?: (type: new (...args: any[]) => object) => Awaitable<object>;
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
    this.#unscoped = advice.filter((model) => picksAll(ControllerAdvice.of(model) ?? {}));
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

export async function loadControllers(
  options: ControllerOptions,
  compile: (pattern: string) => PathPattern,
  problems: Problems,
): Promise<Controllers> {
  const sources = new Set<unknown>([...toList(options.controllers), ...toList(options.advice)]);
  for (const folder of toList(options.scan)) {
    for (const found of await scanFolder(folder, problems)) {
      if (![...sources].some((given) => isObject(given) && given.constructor === found)) sources.add(found);
    }
  }

  const [controllers, advice]: [ControllerModel[], ControllerModel[]] = [[], []];
  for (const source of sources) {
    const instance = await problems.checkAsync(nameOf(source), () => instanceOf(source, options, problems));
    if (!instance) continue;
    const model = readController(instance, problems);
    const isAdvice = ControllerAdvice.of(model) !== undefined || toList<unknown>(options.advice).includes(source);
    if (isAdvice) advice.push(model);
    if (!isAdvice || model.methods.some((method) => RequestMapping.of(method.ownMarkers))) controllers.push(model);
    if (!isAdvice && model.markers.length + model.methods.length === 0) {
      problems.report(
        invalid(model.name, 'It has no mapped method.', 'Mark it with @RestController, and its methods with mappings.'),
      );
    }
  }

  const order = (model: ControllerModel): number => ControllerAdvice.of(model)?.order ?? Number.MAX_VALUE;
  advice.sort((a, b) => order(a) - order(b));
  for (const model of new Set([...controllers, ...advice])) {
    model.advice.push(...advice.filter((other) => other !== model && picks(ControllerAdvice.of(other) ?? {}, model)));
    const prefix = Object.entries(options.pathPrefixes ?? {}).find(([, selector]) => picks(selector, model))?.[0] ?? '';
    for (const method of model.methods) {
      method.mappings.push(...(problems.check(method.name, () => combineMappings(method, prefix, compile)) ?? []));
    }
  }
  return new Controllers(controllers, advice);
}

function instanceOf(
  source: unknown,
  { instantiate }: ControllerOptions,
  problems: Problems,
): Awaitable<object | undefined> {
  if (typeof source === 'function' && source.prototype) {
    const type = source as new () => object;
    if (instantiate) return instantiate(type);
    if (type.length === 0) return new type();
    problems.report(
      invalid(type.name, 'Its constructor takes arguments.', 'Pass an instance, or set options.instantiate.'),
    );
  } else if (typeof source === 'object' && source !== null) return source;
  else {
    const message = `${nameOf(source)} is not a class, an instance or a routes() table.`;
    problems.report(
      invalid('options.controllers', message, 'Check its import. Koa middleware belongs in options.handlers.'),
    );
  }
  return undefined;
}

function invalid(place: string, message: string, remedy: string): StartupProblem {
  return { code: 'INVALID_CONTROLLER', place, message, remedy };
}

function picksAll({ assignableTypes, markers, predicate }: ControllerSelector): boolean {
  return !assignableTypes && !markers && !predicate;
}

function picks(selector: ControllerSelector, controller: ControllerModel): boolean {
  const { instance } = controller;
  return (
    picksAll(selector) ||
    toList(selector.assignableTypes).some(
      (type) => type === instance || (typeof type === 'function' && instance instanceof type),
    ) ||
    toList(selector.markers).some((marker) => marker.all(controller).length > 0) ||
    selector.predicate?.(instance) === true
  );
}
