// Starting
export { dispatcher, type DispatcherMiddleware } from './start.js';
export type { DispatcherOptions, Plugin } from './options.js';
export type { StrategyInfo } from './registry.js';
export type { RouteInfo } from './explain/route-info.js';
export type { ExplainRequest, Explanation } from './explain/explain.js';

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
} from './controller/markers.js';
export { advice, routes, type RouteTable } from './controller/route-table.js';
export type { Mapping, RequestCondition } from './controller/mapping.js';
export type { BodyAdvice } from './controller/body-advice.js';
export { type CorsOptions, CrossOrigin } from './cors/cors-options.js';
export { type HttpRequestHandler, nodeHandler } from './handler-mapping/handlers.js';

// Arguments
export { Args, type Declaration, declareArgument } from './controller/declaration.js';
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
  RequestParam,
  RequestPart,
  SessionAttribute,
  Value,
} from './controller/declarations.js';
export { type DeclaredType, Int, type Schema, type ValueOf } from './types/declared-type.js';
export { BindingResult } from './binding/binding-result.js';
export { DataBinder } from './binding/data-binder.js';
export { UriBuilder } from './http/uri-builder.js';

// Results
export { ResponseEntity } from './http/response-entity.js';
export { ProblemDetail } from './http/problem-detail.js';
export { checkPreconditions } from './http/conditional.js';
export { DiskFile } from './http/disk-file.js';
export { DeferredResult, TimedTask } from './return-value-handler/async-results.js';
export { ResponseBodyEmitter, type ServerSentEvent, SseEmitter } from './return-value-handler/emitters.js';
export { Model, ModelAndView, ModelAndViewError, RedirectAttributes, SessionStatus, type View } from './model/model.js';

// Errors
export { MvcError } from './errors/mvc-error.js';
export {
  type FieldError,
  LimitExceededError,
  MalformedRequestError,
  MissingValueError,
  TypeMismatchError,
  ValidationError,
} from './errors/input-errors.js';
export {
  AsyncTimeoutError,
  CorsRejectedError,
  MethodNotAllowedError,
  NotAcceptableError,
  PreconditionFailedError,
  RangeNotSatisfiableError,
  RequestAbortedError,
  UnsatisfiedParamsError,
  UnsupportedMediaTypeError,
} from './errors/protocol-errors.js';
export { StartupError } from './errors/startup-error.js';

// For plugins
export type { StrategyContext } from './strategy-context.js';
export type { Exchange } from './exchange/exchange.js';
export { defineMarker, type Marker, type MarkerType } from './controller/marker.js';
export { HandlerMethod, type Parameter } from './controller/handler-method.js';
export { prepareNamedValue } from './binding/named-value.js';
export { MediaType } from './http/media-type.js';
export { decodeText } from './http/charset.js';
export type { PathPattern } from './path/path-pattern.js';
export { shapeOf } from './types/shape-of.js';
export type { Shape } from './types/shape.js';

// The kinds of strategy
export type { ArgumentResolver, RequestInput } from './argument-resolver/argument-resolver.js';
export type { ContentNegotiationStrategy } from './content-negotiation/content-negotiation-strategy.js';
export type { HandlerExceptionResolver } from './exception-resolver/handler-exception-resolver.js';
export type { FlashMapManager } from './flash-map-manager/flash-map-manager.js';
export type { HandlerAdapter } from './handler-adapter/handler-adapter.js';
export type { HandlerMapping, Route } from './handler-mapping/handler-mapping.js';
export type { HandlerInterceptor } from './interceptor/handler-interceptor.js';
export type { LocaleResolver } from './locale-resolver/locale-resolver.js';
export type { MessageConverter } from './message-converter/message-converter.js';
export type { MultipartResolver, Part } from './multipart-resolver/multipart-resolver.js';
export type { ReturnValueHandler } from './return-value-handler/return-value-handler.js';
export type { SessionAttributeStore } from './session-attribute-store/session-attribute-store.js';
export type { ThemeResolver } from './theme-resolver/theme-resolver.js';
export type { TypeConverter } from './type-converter/type-converter.js';
export type { ViewNameTranslator } from './view-name-translator/view-name-translator.js';
export type { ViewResolver } from './view-resolver/view-resolver.js';

// The built-in strategies, which properties files name as koa-webmvc#Name
export {
  PrincipalResolver,
  RequestAttributeResolver,
  SessionAttributeResolver,
  ValueResolver,
} from './argument-resolver/attribute-resolvers.js';
export {
  BindingResolver,
  ContextResolver,
  ErrorResolver,
  ModelResolver,
} from './argument-resolver/context-resolvers.js';
export { ModelAttributeResolver } from './argument-resolver/model-attribute-resolver.js';
export {
  CookieValueResolver,
  RequestHeaderResolver,
  RequestParamResolver,
} from './argument-resolver/named-value-resolvers.js';
export { MatrixVariableResolver, PathVariableResolver } from './argument-resolver/path-resolvers.js';
export { RequestBodyResolver } from './argument-resolver/request-body-resolver.js';
export { RequestPartResolver } from './argument-resolver/request-part-resolver.js';
export { AcceptHeaderStrategy, FormatParameterStrategy } from './content-negotiation/negotiation-strategies.js';
export { ExceptionHandlerResolver } from './exception-resolver/exception-handler-resolver.js';
export {
  ModelAndViewErrorResolver,
  MvcErrorResolver,
  ResponseStatusResolver,
} from './exception-resolver/status-resolvers.js';
export { SessionFlashMapManager } from './flash-map-manager/session-flash-map-manager.js';
export { HandlerMethodAdapter } from './handler-adapter/handler-method-adapter.js';
export {
  HttpRequestHandlerAdapter,
  KoaMiddlewareAdapter,
  NodeListenerAdapter,
} from './handler-adapter/simple-adapters.js';
export { RequestMappingHandlerMapping } from './handler-mapping/request-mapping-handler-mapping.js';
export { RouterHandlerMapping } from './handler-mapping/router-handler-mapping.js';
export { StaticFileHandlerMapping } from './handler-mapping/static-file-handler-mapping.js';
export { ComponentHandlerMapping, UrlHandlerMapping } from './handler-mapping/url-handler-mappings.js';
export { LocaleChangeInterceptor, ThemeChangeInterceptor } from './interceptor/change-interceptors.js';
export {
  AcceptLanguageLocaleResolver,
  CookieLocaleResolver,
  FixedLocaleResolver,
  SessionLocaleResolver,
} from './locale-resolver/locale-resolvers.js';
export { BlobMessageConverter } from './message-converter/blob-message-converter.js';
export { JsonMessageConverter } from './message-converter/json-message-converter.js';
export {
  BytesMessageConverter,
  FormMessageConverter,
  TextMessageConverter,
} from './message-converter/simple-converters.js';
export { KoaBodyMultipartResolver } from './multipart-resolver/koa-body-multipart-resolver.js';
export { AsyncResultHandler } from './return-value-handler/async-result-handler.js';
export { BodyHandler } from './return-value-handler/body-handler.js';
export {
  FetchResponseHandler,
  HeadersHandler,
  ProblemDetailHandler,
  ResponseEntityHandler,
} from './return-value-handler/response-handlers.js';
export { SseHandler } from './return-value-handler/sse-handler.js';
export { StreamHandler } from './return-value-handler/stream-handler.js';
export { ModelAndViewHandler, ModelAttributeHandler, ViewHandler } from './return-value-handler/view-handlers.js';
export { KoaSessionAttributeStore } from './session-attribute-store/koa-session-attribute-store.js';
export { CookieThemeResolver, FixedThemeResolver } from './theme-resolver/theme-resolvers.js';
export { StandardTypeConverter } from './type-converter/standard-type-converter.js';
export { PathViewNameTranslator } from './view-name-translator/path-view-name-translator.js';
export { NegotiatingViewResolver } from './view-resolver/negotiating-view-resolver.js';
export { RedirectViewResolver } from './view-resolver/redirect-view-resolver.js';
export { EtaViewResolver, TemplateViewResolver } from './view-resolver/template-view-resolver.js';
