import { readFileSync } from 'node:fs';
import { defineKind, type Plugin } from 'koa-webmvc';
import { Authenticator } from './authenticator.js';
import { SecurityGuard } from './guard.js';
import { JwtAuthenticator } from './jwt.js';

export { Authenticator, JwtAuthenticator, SecurityGuard };
export { apiKey, basic, bearer, fromSession, fromState, type Verify } from './authenticators.js';
export { jwt, type JwtOptions } from './jwt.js';
export { Authenticated, Authorize, Challenge, CrossSite, Public, Roles, type Rule, Scopes } from './markers.js';
export { actAs } from './user.js';

/** For the plugin's properties file, which says why. */
export const SecurityGuardKind = defineKind('SecurityGuard');

const plugin: Plugin = {
  name: 'koa-webmvc/security',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { Authenticator, JwtAuthenticator, SecurityGuard, SecurityGuardKind } },
};
export default plugin;
