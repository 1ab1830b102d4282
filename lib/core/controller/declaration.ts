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

/** The compiler shows this when a parameter cannot hold what its declaration gives. */
interface ParameterMustAccept<T> {
  readonly expected: T;
}

/** The index signature lets the look-up reach private and protected methods, which `keyof` leaves out. */
type MethodOf<Target, Key extends string | symbol> = NonNullable<(Target & Record<string | symbol, unknown>)[Key]>;

/** `unknown` if the method's parameter at `Index` can hold a `T`; otherwise a type that no index has. */
type Accepting<Method, Index extends number, T> = Method extends (...args: infer Parameters) => unknown
  ? [T] extends [Parameters[Index]]
    ? unknown
    : ParameterMustAccept<T>
  : unknown;

declare const VALUE: unique symbol;

/** Says where a parameter's value, of type `T`, comes from. It is a parameter decorator, and a value for `@Args` and `routes()`. */
export interface Declaration<T = unknown> {
  <Target, Key extends string | symbol, Index extends number>(
    target: Target,
    key: Key,
    index: Index & NoInfer<Accepting<MethodOf<Target, Key>, Index, T>>,
  ): void;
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

/**
 * Makes a declaration for a plugin's own kind of argument. Its resolver recognises it by `parameter.kind`.
 * @example const CurrentUser = () => declareArgument<User>('CurrentUser');
 */
export function declareArgument<T>(
  kind: string,
  details: { name?: string | undefined; type?: DeclaredType | undefined; options?: object | undefined } = {},
): Declaration<T> {
  const options = { ...details.options } as Record<string, unknown>;
  const required = options['required'] !== false && options['default'] === undefined;
  const spec: ArgumentSpec = { kind, name: details.name, type: details.type, required, options };
  const declare = (target: unknown, key: string | symbol, index: number): void => {
    if (key === undefined || typeof index !== 'number') {
      throw new TypeError(`${kind}(…) belongs on a handler's parameter, or in its @Args(…).`);
    }
    declaredBy(target as object, key).parameters[index] = spec;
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
}

/** Declares all of a method's parameters, in order. This is how standard decorators, which cannot stand on a parameter, do it. */
export function Args<const List extends readonly AnyDeclaration[]>(
  ...declarations: List
): ArgsDecorator<ValuesOf<List>> {
  return (target: object | undefined, key: unknown) => {
    const { parameters } = declaredBy(target!, key as string | symbol | DecoratorContext);
    parameters.splice(0, Infinity, ...declarations.map((declaration) => declaration?.spec));
  };
}
