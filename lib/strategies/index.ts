// The built-in strategies, which properties files name as koa-webmvc#Name.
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
export { FormMessageConverter } from './message-converter/form-message-converter.js';
export { BytesMessageConverter, TextMessageConverter } from './message-converter/simple-converters.js';
export { PropertiesMessageSource } from './message-source/properties-message-source.js';
export { KoaBodyMultipartResolver } from './multipart-resolver/koa-body-multipart-resolver.js';
export { FetchResponseHandler } from './return-value-handler/fetch-response-handler.js';
export { AsyncResultHandler } from './return-value-handler/async-result-handler.js';
export { BodyHandler } from './return-value-handler/body-handler.js';
export {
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
export type { TemplateOptions } from './view-resolver/template-view-resolver.js';
