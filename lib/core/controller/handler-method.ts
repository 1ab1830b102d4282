import { getOrAdd } from '../../support/objects.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import type { DeclaredType } from '../../web/schema/declared-type.js';
import type { BodyAdvice } from './body-advice.js';
import type { ArgumentSpec } from './declaration.js';
import type { RouteGroup } from './group.js';
import type { RequestCondition } from './mapping.js';
import { levelsIn, Marked, type MarkerLevel, type MarkerReader, markersOf } from './marker.js';
import { RequestMapping } from './markers.js';
import type { MarkerEntry } from './metadata.js';
import { ResponseBody, ResponseType, StatusType } from './response-body.js';
import { RouteTable } from './route-table.js';

/** One pattern of a handler with its conditions, after the class's and the method's mappings were combined. */
export interface HandlerMappingInfo {
  readonly pattern: PathPattern;
  /** True for `/` under a prefix, which is served with and without its slash. */
  readonly optionalSlash: boolean;
  /** In upper case. Empty means any. */
  readonly methods: readonly string[];
  readonly params: readonly string[];
  readonly headers: readonly string[];
  readonly consumes: readonly string[];
  readonly produces: readonly string[];
  readonly conditions: readonly RequestCondition[];
  readonly name: string;
}

/** One parameter of a handler, as an `ArgumentResolver` is asked about it. */
export interface Parameter extends ArgumentSpec {
  readonly index: number;
  readonly handler: HandlerMethod;
}

/** A controller or a piece of advice, whichever style it was written in. One in two groups has a model for each. */
export class ControllerModel extends Marked {
  readonly markers: readonly MarkerEntry[];
  readonly methods: HandlerMethod[] = [];
  /** The advice that serves it, in order. */
  readonly advice: ControllerModel[] = [];
  readonly #advisedByMarker = new Map<MarkerReader, readonly HandlerMethod[]>();
  readonly #byMarker = new Map<MarkerReader, readonly HandlerMethod[]>();

  /** @internal */
  constructor(
    readonly name: string,
    /** The instance, or the `routes()` table. */
    readonly instance: object,
    /** Its markers without those of its groups. */
    readonly ownMarkers: readonly MarkerEntry[],
    readonly hooks: BodyAdvice,
    /** The groups that it is in, the outermost first. */
    readonly groups: readonly RouteGroup[],
  ) {
    super();
    this.markers = ownMarkers.concat(...groups.map(({ markers }) => markers).reverse());
  }

  /** @internal */
  levels(): MarkerLevel[] {
    const { name, instance, ownMarkers, groups } = this;
    const own = instance instanceof RouteTable ? [{ name, markers: ownMarkers }] : levelsIn(instance);
    return [...own, ...groups.map((group) => ({ name: group.name, markers: group.markers })).reverse()];
  }

  /** As {@link methodsWith}, with those of its advice in front. */
  advisedMethodsWith(marker: MarkerReader): readonly HandlerMethod[] {
    return getOrAdd(this.#advisedByMarker, marker, () =>
      [...this.advice, this].flatMap((owner) => owner.methodsWith(marker)),
    );
  }

  /** The methods that carry a marker themselves. */
  methodsWith(marker: MarkerReader): readonly HandlerMethod[] {
    return getOrAdd(this.#byMarker, marker, () =>
      this.methods.filter((method) => marker.all(method.ownMarkers).length > 0),
    );
  }
}

const NO_TYPES: ReadonlyMap<number, DeclaredType> = new Map();

/** A mapped method, exception handler, model attribute method or binder method, whichever style it was written in. */
export class HandlerMethod extends Marked {
  readonly markers: readonly MarkerEntry[];
  readonly parameters: readonly Parameter[];
  /** Empty unless the method is mapped. */
  mappings: readonly HandlerMappingInfo[] = [];
  /** Whether its result is a body rather than a view. */
  readonly writesBody: boolean;
  /** What `ResponseBody(type)` declares. A controller's declaration counts for its mapped methods. */
  readonly responseType: DeclaredType | undefined;
  /** What `ResponseBody(type, { status })` declares, by status. The innermost declaration of a status counts. */
  readonly responseTypes: ReadonlyMap<number, DeclaredType>;
  /** Its name in its class. A table's function has none. */
  readonly #key: string | symbol | undefined;

  /** @internal Only the dispatcher makes one. */
  static of(
    name: string,
    controller: ControllerModel,
    fn: HandlerMethod['fn'],
    ownMarkers: readonly MarkerEntry[],
    specs: readonly ArgumentSpec[],
    key: string | symbol | undefined,
  ): HandlerMethod {
    return new HandlerMethod(name, controller, fn, ownMarkers, specs, key);
  }

  private constructor(
    /** Such as `Users.show`. */
    readonly name: string,
    readonly controller: ControllerModel,
    /** To be called with `controller.instance` as `this`. */
    readonly fn: (...args: unknown[]) => unknown,
    /** The method's markers without its controller's. A marker's `of` and `all` take this list too. */
    readonly ownMarkers: readonly MarkerEntry[],
    specs: readonly ArgumentSpec[],
    key: string | symbol | undefined,
  ) {
    super();
    this.#key = key;
    this.markers = ownMarkers.concat(controller.markers);
    this.parameters = specs.map(({ kind, name, type, required, options }, index) => {
      return { kind, name, type, required, options, index, handler: this };
    });
    this.writesBody = ResponseBody.of(this) ?? false;
    this.responseTypes = StatusType.of(this) ? new Map(StatusType.all(this).reverse()) : NO_TYPES;
    this.responseType = this.writesBody
      ? ResponseType.of(RequestMapping.of(ownMarkers) ? this : ownMarkers)
      : undefined;
  }

  /** @internal */
  levels(): MarkerLevel[] {
    const { name, controller } = this;
    if (this.#key === undefined) return [{ name, markers: this.ownMarkers }, ...controller.levels()];
    return [{ name, markers: markersOf(this.fn) }, ...levelsIn(controller.instance, this.#key), ...controller.levels()];
  }
}
