import { readFileSync } from 'node:fs';
import type { Plugin, StrategyContext } from 'koa-webmvc';
import { ApiVersioning } from './api-versioning.js';
import type { VersionParser } from './version.js';

export { ApiVersioning } from './api-versioning.js';
export { ApiVersion, requestedVersion } from './condition.js';

const plugin: Plugin = {
  name: 'koa-webmvc/versioning',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { ApiVersioning } },
};
export default plugin;
export type { ParsedVersion, VersionParser } from './version.js';

/**
 * A plugin that reads versions with a parser of your own. List it after the versioning plugin.
 * @example plugins: ['koa-webmvc/versioning', versionParser(parseRelease)]
 */
export function versionParser(parser: VersionParser): Plugin {
  class ParsedApiVersioning extends ApiVersioning {
    constructor(context: StrategyContext) {
      super(context, parser);
    }
  }
  return { name: 'versionParser', strategies: { HandlerInterceptor: [ParsedApiVersioning, '...', '!ApiVersioning'] } };
}
