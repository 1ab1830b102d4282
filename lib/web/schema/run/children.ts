import { isObject } from '../../../support/objects.js';

/** The members under which a library's definitions keep other schemas. */
export interface Children {
  readonly single: readonly string[];
  readonly lists: readonly string[];
  /** The one that has an object's fields by name, or a function that gives them. */
  readonly fields: string;
}

/** Those members of a definition that hold schemas, with each schema replaced. */
export function replaceChildren<S>(
  definition: Readonly<Record<string, unknown>>,
  { single, lists, fields }: Children,
  replace: (child: S, role: string) => unknown,
): Record<string, unknown> {
  const changes: Record<string, unknown> = {};
  for (const role of single) if (isObject(definition[role])) changes[role] = replace(definition[role] as S, role);
  for (const role of lists) {
    const list = definition[role];
    // An enumeration's options are plain values.
    if (Array.isArray(list) && list.every(isObject)) changes[role] = list.map((child) => replace(child as S, role));
  }
  const given = definition[fields];
  if (given) {
    const shape = { ...(typeof given === 'function' ? given() : given) } as Record<PropertyKey, S>;
    const replaced = Object.fromEntries(Reflect.ownKeys(shape).map((name) => [name, replace(shape[name]!, fields)]));
    changes[fields] = typeof given === 'function' ? () => replaced : replaced;
  }
  return changes;
}

export function childrenOf<S>(definition: Readonly<Record<string, unknown>>, members: Children): S[] {
  const children: S[] = [];
  replaceChildren<S>(definition, members, (child) => children.push(child));
  return children;
}
