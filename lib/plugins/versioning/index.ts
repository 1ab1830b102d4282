export { ApiVersioning } from './api-versioning.js';
export { ApiVersion, requestedVersion } from './condition.js';
