import { readFileSync } from 'node:fs';
import type { Plugin } from 'koa-webmvc';
import { McpEndpoint } from './endpoint.js';

export { McpEndpoint };
export { Tool, type ToolOptions } from './tool.js';

const plugin: Plugin = {
  name: 'koa-webmvc/mcp',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { McpEndpoint } },
};
export default plugin;
