// koa-webmvc/toolkit: what the built-in strategies use besides the main entry point, for any plugin to use.

// Arguments
export { ContentReader } from './core/binding/body/content-reader.js';
export { ItemReader } from './core/binding/body/item-reader.js';
export { prepareBody } from './core/binding/body/request-body.js';
export { prepareBindingResult, prepareCheck } from './core/binding/checked-argument.js';
export { prepareForm } from './core/binding/form/form-argument.js';
export { prepareValue } from './core/binding/named/named-value.js';
export { RequestParameters } from './web/http/request-parameters.js';
export { isListType, isSchema, typeName } from './web/schema/declared-type.js';

// Handlers
export { markersOf } from './core/controller/marker.js';
export { compileInvoker, compileResponder, type Invoker } from './core/pipeline/invoker.js';
export { resultOf } from './core/results/middleware-result.js';

// Responses
export { namedType } from './core/results/named-type.js';
export { writeProblem } from './core/pipeline/write-problem.js';
export { acceptable, acceptRank } from './web/http/accept.js';
export { answerIfFresh, requireMatch } from './web/http/conditional.js';
export {
  answerEmpty,
  applyHeaders,
  hasBody,
  hasStatus,
  intendedStatus,
  presetType,
} from './web/http/response-state.js';

// Streams and the connection
export { openForResponse, sendStream } from './core/results/streamed-body.js';
export { discardResult } from './core/results/unsent-streams.js';
export { reportError } from './web/errors/thrown.js';
export { clientLeft, onResponseClosed, whileConnected } from './web/http/connection.js';
export type { StreamSource } from './web/http/stream-source.js';
export type { MemoryClient } from './web/http/memory/client.js';
export { fetchInMemory } from './web/http/memory/fetch.js';

// Paths, files and modules
export { importPeer, locate } from './core/config/modules.js';
export { readProperties } from './core/config/properties-file.js';
export { readTextFile } from './core/config/text-file.js';
export { type PathEntry, PathIndex } from './web/path/path-index.js';
export { mayOverlap } from './web/path/overlap.js';
export { RequestPath } from './web/path/request-path.js';
export { expandTemplate } from './web/path/uri.js';
