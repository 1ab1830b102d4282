import type { Context } from 'koa';
import { type AnyDeclaration, type Declaration, defineMarker, type Marker } from 'koa-webmvc';

/** One condition on the user. */
export type Rule =
  | { readonly kind: 'Authenticated' | 'Roles' | 'Scopes'; readonly names: readonly string[] }
  | { readonly kind: 'Authorize'; readonly declarations: readonly AnyDeclaration[]; readonly test: Function };

/** A rule stops start-up where nothing would enforce it. */
const ENFORCED = { enforcedBy: 'koa-webmvc/security' };

/** Opens a handler to everyone, and lifts the rules that stand further out. A user is still recognised. */
export const Public = defineMarker('Public', () => true, { opens: true });

/** Needs a user, also inside something `Public()` or under a path in `security.public`. */
export const Authenticated = defineMarker(
  'Authenticated',
  (): Rule => ({ kind: 'Authenticated', names: [] }),
  ENFORCED,
);

/** Needs a user with any of these roles, at `security.rolesClaim`. */
export const Roles = defineMarker(
  'Roles',
  (...names: string[]): Rule => ({ kind: 'Roles', names: checked(names, /./, "Roles('admin', 'staff')") }),
  ENFORCED,
);

/** Needs a user with all of these scopes, at `scope` or `scp`. */
export const Scopes = defineMarker(
  'Scopes',
  (...names: string[]): Rule => ({ kind: 'Scopes', names: checked(names, /^[!#-[\]-~]+$/, "Scopes('read', 'write')") }),
  ENFORCED,
);

const AuthorizeMarker = defineMarker(
  'Authorize',
  (declarations: readonly AnyDeclaration[], test: Function): Rule => {
    if (
      Array.isArray(declarations) &&
      declarations.every((each?: AnyDeclaration) => each?.spec) &&
      typeof test === 'function'
    ) {
      return { kind: 'Authorize', declarations, test };
    }
    throw new TypeError('Authorize takes a list of declarations, then a function of their values.');
  },
  ENFORCED,
);

/** Needs a user, and `true` from the rule, whose arguments are declared as a handler's are. */
export function Authorize<const List extends readonly AnyDeclaration[]>(
  declarations: List,
  rule: (...values: Arguments<List>) => boolean | PromiseLike<boolean>,
): Marker {
  return AuthorizeMarker(declarations, rule);
}

/** As for a table's handler: the list is not known while the compiler has put off a generic declaration such as `Ctx()`. */
type Arguments<List extends readonly AnyDeclaration[]> = readonly AnyDeclaration[] extends List
  ? never
  : { -readonly [I in keyof List]: List[I] extends Declaration<infer T> ? T : never } extends infer Values extends
        unknown[]
    ? Values
    : never;

export const RULES = [Authenticated, Roles, Scopes, AuthorizeMarker];

/** Lets pages of any site send this handler a POST or the like, with their visitor's cookies. */
export const CrossSite = defineMarker('CrossSite', () => true, { opens: true });

/**
 * Adds parameters to the `Bearer` challenge of this handler's refusals.
 * @example Challenge((ctx) => ({ resource_metadata: `${ctx.mvc.origin}/.well-known/oauth-protected-resource` }))
 */
export const Challenge = defineMarker(
  'Challenge',
  (parameters: (ctx: Context) => Record<string, string>) => parameters,
);

/** With no name, one rule would refuse everyone and the other nobody. */
function checked(names: readonly unknown[], form: RegExp, example: string): string[] {
  if (names.length > 0 && names.every((name) => typeof name === 'string' && form.test(name))) return names as string[];
  throw new TypeError(`Give one name or more, each as an argument of its own: ${example}.`);
}
