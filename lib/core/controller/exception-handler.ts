import { type Class, isPlainObject, toList } from '../../support/objects.js';
import { defineMarker, type Marker, type MarkerReader } from './marker.js';

/** Which errors an exception handler answers, and for which clients. */
export interface ExceptionMapping<Type extends Class<Error> = Class<Error>> {
  /** Default: any error. */
  types?: Type | readonly Type[];
  /** The media types of its answer. It is passed over for a client that accepts none of them. Default: any. */
  produces?: string | readonly string[];
}

/** The compiler shows this when an exception handler's first parameter cannot hold every error that it is for. */
interface FirstParameterMustAccept<E> {
  readonly expected: E;
}

/** Only a parameter that is an error is judged, since `@Args` or a parameter decorator may put any other first. */
type Catching<Method, E> = Method extends (first: infer First, ...rest: never) => unknown
  ? [First] extends [Error]
    ? [E] extends [First]
      ? unknown
      : FirstParameterMustAccept<E>
    : unknown
  : unknown;

export interface ExceptionHandlerMarker<E> extends Pick<Marker, 'entries'> {
  <Method>(method: Method, context: DecoratorContext & NoInfer<Catching<Method, E>>): void;
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method> & NoInfer<Catching<Method, E>>,
  ): void;
}

export interface ExceptionHandlerType extends MarkerReader<Class[]> {
  (): ExceptionHandlerMarker<Error>;
  <Types extends Class<Error>[]>(...types: Types): ExceptionHandlerMarker<Types[number]['prototype']>;
  <Type extends Class<Error> = Class<Error>>(
    mapping: ExceptionMapping<Type>,
  ): ExceptionHandlerMarker<Type['prototype']>;
  /** Reads the `produces` that came with each use of the marker. */
  readonly produces: MarkerReader<readonly string[]>;
}

type Given = (Class<Error> | ExceptionMapping)[];

const Produces = defineMarker('ExceptionHandler.produces', (produces: ExceptionMapping['produces']) =>
  toList(produces),
);

/** A method that answers errors of these classes (default: any), thrown directly or as a `cause`. */
export const ExceptionHandler = Object.assign(
  defineMarker(
    'ExceptionHandler',
    (...given: Given): Class[] => {
      const types = toList(mappingOf(given).types);
      return types.length > 0 ? [...types] : [Error];
    },
    (...given) => [Produces(mappingOf(given).produces)],
  ),
  { produces: Produces },
) as ExceptionHandlerType;

/** The arguments of `ExceptionHandler`, in either form. */
export function mappingOf(given: readonly Given[number][]): ExceptionMapping {
  const [first] = given;
  if (given.length !== 1 || !isPlainObject(first)) return { types: given as Class<Error>[] };
  const unknown = Object.keys(first).find((key) => key !== 'types' && key !== 'produces');
  if (unknown) throw new TypeError(`An exception handler has no option ${unknown}. It takes { types, produces }.`);
  // An import that is undefined must not stand for every error.
  return 'types' in first && !first['types'] ? { ...first, types: [first['types'] as never] } : first;
}
