import { toList } from '../../support/objects.js';
import { type Mapping, type MappingOptions, toMappingOptions } from './mapping.js';
import { defineMarker, type Marker, markerOf, type MarkerReader, Slip } from './marker.js';
import { ResponseBody } from './response-body.js';

/** Picks controllers. One is picked if any of the given tests holds; with none given, all are. */
export interface ControllerSelector {
  /** Classes (with their subclasses), instances, `routes()` tables or groups. */
  assignableTypes?: readonly object[];
  /** Kinds of marker that the controller carries, such as `RestController`. */
  markers?: readonly MarkerReader[];
  /** Gets the controller's instance, or its `routes()` table. */
  predicate?: (controller: object) => boolean;
}

/** Which controllers a piece of advice serves, and in which order it runs. */
export interface AdviceOptions extends ControllerSelector {
  /** Lower goes first. Default: after all that have an order, in the order given. */
  order?: number;
}

/** Maps requests to a method or, on a class, sets what all its methods' mappings start from. */
export const RequestMapping = defineMarker('RequestMapping', (mapping?: Mapping) => toMappingOptions(mapping));

export type MethodMapping = string | readonly string[] | Omit<MappingOptions, 'method'>;

export function mappingFor(method: string): (mapping?: MethodMapping) => Marker {
  // What follows the mapping is passed on, so that a forgotten pair of parentheses is noticed.
  return (mapping, ...rest: []) => {
    const options = toMappingOptions(mapping);
    const marker = RequestMapping({ ...options, method }, ...rest);
    const ignored = toList(options.method).filter((other) => String(other).toUpperCase() !== method);
    if (ignored.length === 0) return marker;
    const message = `A mapping for ${method} has the method ${ignored.join(', ')}, which is ignored.`;
    return markerOf([
      ...marker.entries,
      ...Slip('INVALID_MAPPING', message, 'Use RequestMapping, or request() in a table.').entries,
    ]);
  };
}

/** `RequestMapping` for GET. HEAD is answered too. */
export const GetMapping = mappingFor('GET');
/** `RequestMapping` for POST. */
export const PostMapping = mappingFor('POST');
/** `RequestMapping` for PUT. */
export const PutMapping = mappingFor('PUT');
/** `RequestMapping` for PATCH. */
export const PatchMapping = mappingFor('PATCH');
/** `RequestMapping` for DELETE. */
export const DeleteMapping = mappingFor('DELETE');

export { ResponseBody };

/** A class whose handlers name views. */
export const Controller = defineMarker(
  'Controller',
  (_mapping?: Mapping) => true,
  (mapping?: Mapping) => (mapping === undefined ? [] : [RequestMapping(mapping)]),
);

/** A class whose handlers return bodies. */
export const RestController = defineMarker(
  'RestController',
  (_mapping?: Mapping) => true,
  (mapping?: Mapping) => [Controller(mapping), ResponseBody()],
);

/** A class whose exception handlers, model attributes, binders and body advice serve other controllers. */
export const ControllerAdvice = defineMarker('ControllerAdvice', (options: AdviceOptions = {}) => options);

/** `ControllerAdvice` whose exception handlers return bodies. */
export const RestControllerAdvice = defineMarker(
  'RestControllerAdvice',
  (_options?: AdviceOptions) => true,
  (options?: AdviceOptions) => [ControllerAdvice(options), ResponseBody()],
);

/** A class with `handleRequest(ctx)` that serves these patterns. */
export const Component = defineMarker('Component', (...patterns: [string, ...string[]]) => patterns);

/**
 * On a handler or controller: the response's status. On an error class: the status of the problem document that
 * answers it, whose detail is `reason`. The error's own message is never sent.
 */
export const ResponseStatus = defineMarker('ResponseStatus', (status: number, reason?: string) => {
  if (!Number.isInteger(status) || status < 200 || status > 599)
    throw new RangeError(`${status} is not a response status.`);
  return { status, reason };
});

export { ExceptionHandler } from './exception-handler.js';

/** A method that sets up the `DataBinder` for the parameters and model attributes with these names (default: all). */
export const InitBinder = defineMarker('InitBinder', (...names: string[]) => names);

/** The model attributes that a controller keeps in the session until its `SessionStatus` is complete. */
export const SessionAttributes = defineMarker('SessionAttributes', (...names: string[]) => names);

/** What `ModelAttribute(name)` puts on a method. */
export const ModelAttributeMethod = defineMarker('ModelAttribute', (name?: string) => ({ name }));
