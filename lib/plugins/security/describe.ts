import type { Route } from 'koa-webmvc';
import type { RouteDescription } from 'koa-webmvc/openapi';
import { type Access, SAFE_METHODS } from './access.js';
import type { Authenticator } from './authenticator.js';

/** What `security.public` opens of a route: all of it, or what these patterns match. */
type Opening = true | readonly string[];

/** For `routes()` and `explain()`. */
export function factsOf(access: Access, opening: Opening): Record<string, string> {
  return { access: accessText(access, opening), ...(access.crossSite && { crossSite: 'allowed' }) };
}

function accessText({ rules, isPublic }: Access, opening: Opening): string {
  if (rules.length > 0) return rules.map(({ text }) => text).join(' and ');
  if (isPublic || opening === true) return 'public';
  return opening.length === 0 ? 'Authenticated()' : `Authenticated(), but public at ${opening.join(', ')}`;
}

/** For OpenAPI and the client's types. */
export function describeRoute(
  { methods }: Route,
  { rules, isPublic, crossSite }: Access,
  opening: Opening,
  authenticators: readonly Authenticator[],
): RouteDescription {
  const optional = isPublic || (rules.length === 0 && opening === true);
  const scopes = [...new Set(rules.flatMap((rule) => rule.scopes ?? []))];
  const errors = [
    !optional && { status: 401, code: 'UNAUTHENTICATED' },
    rules.some(({ text }) => text !== 'Authenticated()') && { status: 403, code: 'ACCESS_DENIED' },
    !crossSite &&
      methods.some((method) => !SAFE_METHODS.includes(method)) && { status: 403, code: 'CROSS_SITE_REQUEST' },
  ];
  return {
    security: schemesOf(authenticators).map((scheme) => ({ ...scheme, scopes, optional })),
    errors: errors.filter((error) => error !== false),
    inputs: rules.flatMap((rule) => rule.inputs ?? []),
  };
}

/** Each different scheme once, under its authenticator's name. A second with that name gets a number. */
function schemesOf(authenticators: readonly Authenticator[]): NonNullable<RouteDescription['security']> {
  const byText = new Map<string, NonNullable<RouteDescription['security']>[number]>();
  for (const { scheme, name: given, constructor } of authenticators) {
    if (!scheme || byText.has(JSON.stringify(scheme))) continue;
    const name = (given ?? constructor.name).replace(/[^\w.-]/g, '_');
    const isTaken = [...byText.values()].some((other) => other.name === name);
    byText.set(JSON.stringify(scheme), { name: isTaken ? `${name}${byText.size + 1}` : name, scheme });
  }
  return [...byText.values()];
}
