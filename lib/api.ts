// The main entry point without the built-in strategies, which are written against it.

// Starting
export type { DispatcherMiddleware } from './start.js';
export type { DispatcherOptions, Plugin } from './core/context/options.js';
export type { StrategyInfo } from './core/context/registry.js';
export type { RouteInfo } from './core/explain/route-info.js';
export type { ExplainRequest, Explanation } from './core/explain/explain.js';

// Controllers
export {
  Component,
  Controller,
  ControllerAdvice,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  InitBinder,
  PatchMapping,
  PostMapping,
  PutMapping,
  RequestMapping,
  ResponseBody,
  ResponseStatus,
  RestController,
  RestControllerAdvice,
  SessionAttributes,
} from './core/controller/markers.js';
export { advice, routes, type RouteTable } from './core/controller/route-table.js';
export { group, type RouteGroup } from './core/controller/group.js';
export type { Mapping, RequestCondition } from './core/controller/mapping.js';
export type { BodyAdvice } from './core/controller/body-advice.js';
export { BodyLimit } from './core/controller/body-limit.js';
export { CacheControl } from './core/controller/cache-control.js';
export { RequestScope } from './core/controller/request-scope.js';
export type { ExceptionMapping } from './core/controller/exception-handler.js';
export { type CorsOptions, CrossOrigin } from './core/controller/cors-options.js';
export { Use, type UseEntry } from './core/pipeline/use.js';
export { Timeout } from './core/pipeline/timeout.js';
export { type HttpRequestHandler, nodeHandler } from './core/context/handlers.js';

// Arguments
export { Args, type Declaration, declareArgument } from './core/controller/declaration.js';
export {
  Arg,
  CookieValue,
  Ctx,
  type HttpEntity,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  Principal,
  RequestAttribute,
  RequestBody,
  RequestEntity,
  RequestHeader,
  RequestItems,
  RequestParam,
  RequestPart,
  RequestParts,
  SessionAttribute,
  type StreamedPart,
  Value,
} from './core/controller/declarations.js';
export { type DeclaredType, Int, type Schema, type ValueOf } from './web/schema/declared-type.js';
export { BindingResult } from './core/model/binding-result.js';
export { DataBinder } from './core/model/data-binder.js';
export { UriBuilder } from './core/exchange/uri-builder.js';

// Results
export { ResponseEntity } from './web/http/response-entity.js';
export { ProblemDetail } from './web/http/problem-detail.js';
export { checkPreconditions } from './web/http/conditional.js';
export { DiskFile } from './web/http/disk-file.js';
export { DeferredResult, TimedTask } from './core/results/async-results.js';
export { ResponseBodyEmitter, type ServerSentEvent, SseEmitter } from './core/results/emitters.js';
export {
  Model,
  ModelAndView,
  ModelAndViewError,
  RedirectAttributes,
  SessionStatus,
  type View,
} from './core/model/model.js';

// Errors
export { MvcError } from './web/errors/mvc-error.js';
export { DefinedError, defineError, Throws } from './core/controller/define-error.js';
export {
  type FieldError,
  LimitExceededError,
  MalformedRequestError,
  MissingValueError,
  TypeMismatchError,
  ValidationError,
} from './web/errors/input-errors.js';
export {
  AsyncTimeoutError,
  CorsRejectedError,
  MethodNotAllowedError,
  NoHandlerFoundError,
  NotAcceptableError,
  PreconditionFailedError,
  RangeNotSatisfiableError,
  RequestAbortedError,
  UnsatisfiedParamsError,
  UnsupportedMediaTypeError,
} from './web/errors/protocol-errors.js';
export { StartupError } from './web/errors/startup-error.js';

// For plugins
export type { StrategyContext } from './core/context/strategy-context.js';
export type { Exchange } from './core/exchange/exchange.js';
export {
  defineMarker,
  type Marker,
  type MarkerLevel,
  markerLevels,
  type MarkerType,
} from './core/controller/marker.js';
export { defineKind, type PluginKinds, type StrategyKind } from './core/composites/kinds.js';
export { HandlerMethod, type Parameter } from './core/controller/handler-method.js';
export { prepareNamedValue } from './core/binding/named/named-value.js';
export { MediaType } from './web/http/media-type.js';
export { decodeText } from './web/http/charset.js';
export type { PathPattern } from './web/path/path-pattern.js';
export { shapeOf } from './web/schema/shape-of.js';
export type { Shape } from './web/schema/shape.js';

// The kinds of strategy
export type { ArgumentResolver, RequestInput } from './core/composites/argument-resolver.js';
export type { ContentNegotiationStrategy } from './core/composites/content-negotiation-strategy.js';
export type { HandlerExceptionResolver } from './core/composites/handler-exception-resolver.js';
export type { FlashMapManager } from './core/composites/flash-map-manager.js';
export type { HandlerAdapter } from './core/composites/handler-adapter.js';
export type { HandlerMapping, Route } from './core/composites/handler-mapping.js';
export type { HandlerInterceptor } from './core/composites/handler-interceptor.js';
export type { LocaleResolver } from './core/composites/locale-resolver.js';
export type { MessageSource, MessageValues } from './core/composites/message-source.js';
export type { MessageConverter } from './core/composites/message-converter/message-converter.js';
export type { MultipartResolver, Part } from './core/composites/multipart-resolver.js';
export type { ReturnValueHandler } from './core/composites/return-value-handler.js';
export type { SessionAttributeStore } from './core/composites/session-attribute-store.js';
export type { ThemeResolver } from './core/composites/theme-resolver.js';
export type { TypeConverter } from './core/composites/type-converter.js';
export type { ViewNameTranslator } from './core/composites/view-name-translator.js';
export type { ViewResolver } from './core/composites/view-resolver.js';

export type * from './api-types.js';
