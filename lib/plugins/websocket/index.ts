import { readFileSync } from 'node:fs';
import type { Plugin } from 'koa-webmvc';
import { SocketResolver } from './socket-resolver.js';

export { SocketResolver };
export { Socket } from './socket.js';
export { acceptWebSockets } from './upgrade.js';

const plugin: Plugin = {
  name: 'koa-webmvc/websocket',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { SocketResolver } },
};
export default plugin;
