import { isPlainObject } from '../../support/objects.js';
import type { DeclaredType } from '../../web/schema/declared-type.js';
import { declaredBy } from './metadata.js';

/** What a declaration says about a parameter. */
export interface ArgumentSpec {
  /** Which declaration it is, such as `RequestParam` or `Arg`. */
  readonly kind: string;
  readonly name: string | undefined;
  readonly type: DeclaredType | undefined;
  /** False if it was declared with `required: false` or has a default. */
  readonly required: boolean;
  /** The options as given, with `default` and any that a plugin defines. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** The index signature lets the look-up reach private and protected methods, which `keyof` leaves out. */
type MethodOf<Target, Key extends string | symbol> = NonNullable<(Target & Record<string | symbol, unknown>)[Key]>;

/** `unknown` if the method's parameter at `Index` can hold a `T`; otherwise `never`. */
type Accepting<Method, Index extends number, T> = Method extends (...args: infer Parameters) => unknown
  ? [T] extends [Parameters[Index]]
    ? unknown
    : never
  : unknown;

declare const VALUE: unique symbol;

/** Says where a parameter's value, of type `T`, comes from. It is a parameter decorator, and a value for `@Args` and `routes()`. */
export interface Declaration<T = unknown> {
  <Target, Key extends string | symbol, Index extends number>(
    target: Target,
    key: Key,
    index: Index & NoInfer<Accepting<MethodOf<Target, Key>, Index, T>>,
  ): void;
  <Target, Key extends string | symbol, Index extends number>(
    target: Target,
    key: Key,
    index: Index,
  ): WrongParameter<Index, T, ParametersOf<MethodOf<Target, Key>>[Index]>;
  readonly spec: ArgumentSpec;
  /** Carries `T` for the compiler; it does not exist at run time. */
  readonly [VALUE]?: { value: T };
}

/** Any declaration, whatever it gives. */
export interface AnyDeclaration {
  readonly spec: ArgumentSpec;
}

/** The parameter types that a list of declarations gives. */
export type ValuesOf<List extends readonly AnyDeclaration[]> = {
  -readonly [Index in keyof List]: List[Index] extends { readonly [VALUE]?: { value: infer T } } ? T : never;
};

/** Called with options, it gives a declaration that has them, and whose type says whether the value can be absent. */
export interface CustomDeclaration<T, Options = Record<string, unknown>> extends Declaration<T> {
  (options?: Options & { required?: true; default?: undefined }): Declaration<T>;
  (options: Options & { required?: boolean; default: T }): Declaration<T>;
  (options: Options & { required: boolean; default?: undefined }): Declaration<T | undefined>;
}

/** What a declaration says besides its kind. */
export interface ArgumentDetails {
  name?: string | undefined;
  type?: DeclaredType | undefined;
  options?: object | undefined;
}

/**
 * Makes a declaration for a plugin's own kind of argument. Its resolver recognises it by `parameter.kind`.
 * @example const CurrentUser = declareArgument<User>('CurrentUser'); // CurrentUser(), CurrentUser({ required: false })
 */
export function declareArgument<T>(
  kind: string,
  details: ArgumentDetails & { options: { required: false; default?: undefined } },
): Declaration<T | undefined>;
export function declareArgument<T, Options = Record<string, unknown>>(
  kind: string,
  details?: ArgumentDetails,
): CustomDeclaration<T, Options>;
export function declareArgument(kind: string, details: ArgumentDetails = {}): AnyDeclaration {
  const options = { ...details.options } as Record<string, unknown>;
  const required = options['required'] !== false && options['default'] === undefined;
  const spec: ArgumentSpec = { kind, name: details.name, type: details.type, required, options };
  const declare = (target: object = {}, key?: string | symbol, index?: number): unknown => {
    if (key === undefined && isPlainObject(target))
      return declareArgument(kind, { ...details, options: { ...options, ...target } });
    if (key === undefined || typeof index !== 'number') {
      throw new TypeError(`${kind}(…) belongs on a handler's parameter, or in its @Args(…).`);
    }
    declaredBy(target, key).parameters[index] = spec;
    return undefined;
  };
  return Object.assign(declare, { spec });
}

/** A method decorator, in either style, for a method that accepts these values. */
export interface ArgsDecorator<Values extends unknown[]> {
  (method: (...args: Values) => unknown, context: { readonly kind: 'method' }): void;
  (
    field: undefined,
    context: { readonly kind: 'field'; readonly access: { get(object: never): (...args: Values) => unknown } },
  ): void;
  <Method extends (...args: Values) => unknown>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
  <Method>(
    method: unknown,
    context: { readonly access: { get(object: never): Method } },
  ): FirstWrongParameter<Values, ParametersOf<Method>>;
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): FirstWrongParameter<Values, ParametersOf<Method>>;
}

/** Declares all of a method's parameters, in order. This is how standard decorators, which cannot stand on a parameter, do it. */
export function Args<const List extends readonly AnyDeclaration[]>(
  ...declarations: List
): NoInfer<ArgsDecorator<ValuesOf<List>>> {
  const declare = (target: object | undefined, key: unknown): void => {
    const { parameters } = declaredBy(target!, key as string | symbol | DecoratorContext);
    parameters.splice(0, Infinity, ...declarations.map((declaration) => declaration?.spec));
  };
  return declare as ArgsDecorator<ValuesOf<List>>;
}

// Types that exist for the compiler's error messages. A decorator that cannot accept a method falls back on a signature
// that returns one of these, which no decorator may return, so the compiler prints it.

/** Counts from 1, as start-up errors do. */
type Ordinal<Index extends number, Before extends 0[] = []> = number extends Index
  ? number
  : Before['length'] extends Index
    ? [...Before, 0]['length']
    : Ordinal<Index, [...Before, 0]>;

/** The conditional makes the compiler print the members, not this alias. */
type WrongParameter<Index extends number, Given, Declared> = Index extends unknown
  ? { parameter: Ordinal<Index>; isGiven: Given; butDeclares: Declared }
  : never;

/** The first of a method's parameters that cannot hold its value, or that is given none. */
type FirstWrongParameter<
  Given extends unknown[],
  Declared extends unknown[],
  Before extends 0[] = [],
> = Before['length'] extends Given['length']
  ? WrongParameter<Before['length'], 'nothing', Declared[Before['length']]>
  : [Given[Before['length']]] extends [Declared[Before['length']]]
    ? FirstWrongParameter<Given, Declared, [...Before, 0]>
    : WrongParameter<Before['length'], Given[Before['length']], Declared[Before['length']]>;

type ParametersOf<Method> = Method extends (...args: infer List) => unknown ? List : [];
