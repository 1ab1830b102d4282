/** Any class, including those whose constructor is private. */
export type Class<T = unknown> = Function & { readonly prototype: T };

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function hasMethod<K extends PropertyKey>(value: unknown, name: K): value is Record<K, Function> {
  return isObject(value) && typeof (value as Record<K, unknown>)[name] === 'function';
}

/** Recognises a web-standard class by its tag. Naming `Headers` or `Response` would load Node's whole fetch client. */
export function hasTag(value: unknown, tag: string): boolean {
  return typeof value === 'object' && (value as { [Symbol.toStringTag]?: string } | null)?.[Symbol.toStringTag] === tag;
}

/** A record that is safe for any key, because it inherits nothing. */
export function dictionary<T>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}

/** Reads a property without ever seeing an inherited one. */
export function own<T>(record: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

const NO_ITEMS: readonly never[] = [];

export function toList<T>(value: T | readonly T[] | undefined): readonly T[] {
  if (value === undefined) return NO_ITEMS;
  return Array.isArray(value) ? (value as readonly T[]) : [value as T];
}

/** The map's value for the key, made and stored if there is none. */
export function getOrAdd<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => NoInfer<V>,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** What to call a strategy, handler or type in a message. */
export function nameOf(value: unknown): string {
  if (!isObject(value)) return String(value);
  const { name, constructor } = value as { name?: unknown; constructor?: Function };
  if (typeof name === 'string' && name !== '') return name;
  return typeof value === 'function' ? '(function)' : isPlainObject(value) ? '(object)' : (constructor?.name ?? '');
}

/** Whether it is an array or an object literal, and not one that poses as a stream or a web-standard class. */
export function isPlainData(value: unknown): boolean {
  if (Array.isArray(value)) return true;
  if (!isPlainObject(value)) return false;
  const special = value as { [Symbol.asyncIterator]?: unknown; [Symbol.toStringTag]?: unknown };
  return special[Symbol.asyncIterator] === undefined && special[Symbol.toStringTag] === undefined;
}

/** Whether `type` is the class `base` or extends it. */
export function isClassOf(type: unknown, base: Class): boolean {
  // On Bun, File has the very prototype of Blob.
  return typeof type === 'function' && (type.prototype === base.prototype || type.prototype instanceof base);
}

/** Whether a declared type is `ReadableStream`. Its name is asked first, because Node loads that class when it is named. */
export function isStreamType(type: unknown): boolean {
  return typeof type === 'function' && type.name === 'ReadableStream' && type === ReadableStream;
}

/** A handler that changes a default or a setting must not change it for later requests. */
export function copyOf(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return value.map(copyOf);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)]));
}

/** The error, then its causes, outermost first. */
export function causeChain(error: Error): Error[] {
  const chain = [error];
  for (let link = error.cause; link instanceof Error && !chain.includes(link); link = link.cause) chain.push(link);
  return chain;
}
