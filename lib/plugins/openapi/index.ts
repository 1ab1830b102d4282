import { readFileSync } from 'node:fs';
import type { Plugin } from 'koa-webmvc';
import { OpenApiHandlerMapping } from './openapi-handler-mapping.js';

export { openApiDocument, openApiOperations, type RouteOperation } from './document.js';
export { Operation, type OperationOptions, Responds, Security, type SecurityOptions } from './markers.js';
export type { OpenApiDocument, SecurityScheme } from './model.js';
export { OpenApiHandlerMapping } from './openapi-handler-mapping.js';
export { returning, Returns, type ReturnsOptions } from './markers.js';
export { clientTypes, type FindExport, type HandlerExport } from './types/client-types.js';
export type { RouteDescriber, RouteDescription } from './endpoints.js';
export type { SecurityArguments } from './markers.js';
export type {
  Content,
  Encoding,
  JsonSchema,
  OperationObject,
  ParameterObject,
  RequestBodyObject,
  ResponseObject,
  RouteError,
} from './model.js';
export type { ReturnsDecorator } from './markers.js';

const plugin: Plugin = {
  name: 'koa-webmvc/openapi',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { OpenApiHandlerMapping } },
};
export default plugin;
