// Starting
export { dispatcher, type DispatcherMiddleware } from './start.js';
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
export type { Mapping, RequestCondition } from './core/controller/mapping.js';
export type { BodyAdvice } from './core/controller/body-advice.js';
export { type CorsOptions, CrossOrigin } from './core/controller/cors-options.js';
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
  RequestParam,
  RequestPart,
  SessionAttribute,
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
export { defineMarker, type Marker, type MarkerType } from './core/controller/marker.js';
export { HandlerMethod, type Parameter } from './core/controller/handler-method.js';
export { prepareNamedValue } from './core/binding/named-value.js';
export { MediaType } from './web/http/media-type.js';
export { decodeText } from './web/http/charset.js';
export type { PathPattern } from './web/path/path-pattern.js';
export { shapeOf } from './web/schema/shape-of.js';
export type { Shape } from './web/schema/shape.js';

// The kinds of strategy
export type { ArgumentResolver, RequestInput } from './core/kinds/argument-resolver.js';
export type { ContentNegotiationStrategy } from './core/kinds/content-negotiation-strategy.js';
export type { HandlerExceptionResolver } from './core/kinds/handler-exception-resolver.js';
export type { FlashMapManager } from './core/kinds/flash-map-manager.js';
export type { HandlerAdapter } from './core/kinds/handler-adapter.js';
export type { HandlerMapping, Route } from './core/kinds/handler-mapping.js';
export type { HandlerInterceptor } from './core/kinds/interceptor/handler-interceptor.js';
export type { LocaleResolver } from './core/kinds/locale-resolver.js';
export type { MessageConverter } from './core/kinds/message-converter/message-converter.js';
export type { MultipartResolver, Part } from './core/kinds/multipart-resolver.js';
export type { ReturnValueHandler } from './core/kinds/return-value-handler.js';
export type { SessionAttributeStore } from './core/kinds/session-attribute-store.js';
export type { ThemeResolver } from './core/kinds/theme-resolver.js';
export type { TypeConverter } from './core/kinds/type-converter.js';
export type { ViewNameTranslator } from './core/kinds/view-name-translator.js';
export type { ViewResolver } from './core/kinds/view-resolver.js';

// The built-in strategies, which properties files name as koa-webmvc#Name
export {
  PrincipalResolver,
  RequestAttributeResolver,
  SessionAttributeResolver,
  ValueResolver,
} from './strategies/argument-resolver/attribute-resolvers.js';
export {
  BindingResolver,
  ContextResolver,
  ErrorResolver,
  ModelResolver,
} from './strategies/argument-resolver/context-resolvers.js';
export { ModelAttributeResolver } from './strategies/argument-resolver/model-attribute-resolver.js';
export {
  CookieValueResolver,
  RequestHeaderResolver,
  RequestParamResolver,
} from './strategies/argument-resolver/named-value-resolvers.js';
export { MatrixVariableResolver, PathVariableResolver } from './strategies/argument-resolver/path-resolvers.js';
export { RequestBodyResolver } from './strategies/argument-resolver/request-body-resolver.js';
export { RequestPartResolver } from './strategies/argument-resolver/request-part-resolver.js';
export {
  AcceptHeaderStrategy,
  FormatParameterStrategy,
} from './strategies/content-negotiation/negotiation-strategies.js';
export { ExceptionHandlerResolver } from './strategies/exception-resolver/exception-handler-resolver.js';
export {
  ModelAndViewErrorResolver,
  MvcErrorResolver,
  ResponseStatusResolver,
} from './strategies/exception-resolver/status-resolvers.js';
export { SessionFlashMapManager } from './strategies/flash-map-manager/session-flash-map-manager.js';
export { HandlerMethodAdapter } from './strategies/handler-adapter/handler-method-adapter.js';
export {
  HttpRequestHandlerAdapter,
  KoaMiddlewareAdapter,
  NodeListenerAdapter,
} from './strategies/handler-adapter/simple-adapters.js';
export { RequestMappingHandlerMapping } from './strategies/handler-mapping/request-mapping-handler-mapping.js';
export { RouterHandlerMapping } from './strategies/handler-mapping/router-handler-mapping.js';
export { StaticFileHandlerMapping } from './strategies/handler-mapping/static-file-handler-mapping.js';
export { ComponentHandlerMapping, UrlHandlerMapping } from './strategies/handler-mapping/url-handler-mappings.js';
export { LocaleChangeInterceptor, ThemeChangeInterceptor } from './strategies/interceptor/change-interceptors.js';
export {
  AcceptLanguageLocaleResolver,
  CookieLocaleResolver,
  FixedLocaleResolver,
  SessionLocaleResolver,
} from './strategies/locale-resolver/locale-resolvers.js';
export { BlobMessageConverter } from './strategies/message-converter/blob-message-converter.js';
export { JsonMessageConverter } from './strategies/message-converter/json-message-converter.js';
export {
  BytesMessageConverter,
  FormMessageConverter,
  TextMessageConverter,
} from './strategies/message-converter/simple-converters.js';
export { KoaBodyMultipartResolver } from './strategies/multipart-resolver/koa-body-multipart-resolver.js';
export { AsyncResultHandler } from './strategies/return-value-handler/async-result-handler.js';
export { BodyHandler } from './strategies/return-value-handler/body-handler.js';
export {
  FetchResponseHandler,
  HeadersHandler,
  ProblemDetailHandler,
  ResponseEntityHandler,
} from './strategies/return-value-handler/response-handlers.js';
export { SseHandler } from './strategies/return-value-handler/sse-handler.js';
export { StreamHandler } from './strategies/return-value-handler/stream-handler.js';
export {
  ModelAndViewHandler,
  ModelAttributeHandler,
  ViewHandler,
} from './strategies/return-value-handler/view-handlers.js';
export { KoaSessionAttributeStore } from './strategies/session-attribute-store/koa-session-attribute-store.js';
export { CookieThemeResolver, FixedThemeResolver } from './strategies/theme-resolver/theme-resolvers.js';
export { StandardTypeConverter } from './strategies/type-converter/standard-type-converter.js';
export { PathViewNameTranslator } from './strategies/view-name-translator/path-view-name-translator.js';
export { NegotiatingViewResolver } from './strategies/view-resolver/negotiating-view-resolver.js';
export { RedirectViewResolver } from './strategies/view-resolver/redirect-view-resolver.js';
export { EtaViewResolver, TemplateViewResolver } from './strategies/view-resolver/template-view-resolver.js';
