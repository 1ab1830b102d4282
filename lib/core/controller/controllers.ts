import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import { isObject, nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { combineMappings } from './combine-mappings.js';
import { type ControllerModel, HandlerMethod } from './handler-method.js';
import { instanceOf } from './instantiate.js';
import { ControllerAdvice, type ControllerSelector, RequestMapping } from './markers.js';
import { readController } from './read-controller.js';
import { scan } from './scan.js';
import { checkSelector, picks, picksAll } from './selector.js';

/** The options that say what a dispatcher's controllers are. */
export interface ControllerOptions {
  /** Controller classes or instances, `routes()` tables, and `@Component` handlers. */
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
  for (const source of new Set([...given, ...(await scan(toList(options.scan), given, problems)), ...shipped])) {
    const listedAs = listedAdvice.has(source) ? 'options.advice' : 'options.controllers';
    const model = await problems.checkAsync(isObject(source) ? nameOf(source) : listedAs, async () =>
      readController(await instanceOf(source, options.instantiate), listedAdvice.has(source), problems),
    );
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
