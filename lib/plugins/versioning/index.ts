import { readFileSync } from 'node:fs';
import type { Plugin } from 'koa-webmvc';
import { ApiVersioning } from './api-versioning.js';

export { ApiVersioning } from './api-versioning.js';
export { ApiVersion, requestedVersion } from './condition.js';

const plugin: Plugin = {
  name: 'koa-webmvc/versioning',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { ApiVersioning } },
};
export default plugin;
export type { ParsedVersion, VersionParser } from './version.js';
export { versionParser } from './version-parser.js';
