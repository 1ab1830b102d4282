export { openApiDocument } from './document.js';
export { Operation, type OperationOptions, Responds, Security, type SecurityOptions } from './markers.js';
export type { OpenApiDocument, SecurityScheme } from './model.js';
export { OpenApiHandlerMapping } from './openapi-handler-mapping.js';
export { returning, Returns, type ReturnsOptions } from './returns.js';
