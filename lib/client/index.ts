// koa-webmvc/client: calls an application through the types that `koa-webmvc types` writes. It needs only web standards.

export { client } from './client.js';
export { failedWith } from './result.js';
export type { Call, CallOptions, Client, ClientOptions, Format, HeaderValues, StandardHeaders } from './call.js';
export type { Failure, Problem, Result, ServerEvent, Success } from './result.js';
export type { Branded, DataOf, ItemOf, Json, TextOf } from './handler-types.js';
export type { HeaderValue, StandardName } from './call.js';
export type { CodeOf, FailedWith, ProblemOf, ResultByStatus } from './result.js';
