import { readFileSync } from 'node:fs';
import type { Plugin } from 'koa-webmvc';
import { RouteRecorder } from './server-span.js';
import { TracingInterceptor } from './tracing-interceptor.js';

export { RouteRecorder, TracingInterceptor };

const plugin: Plugin = {
  name: 'koa-webmvc/otel',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { RouteRecorder, TracingInterceptor } },
};
export default plugin;
