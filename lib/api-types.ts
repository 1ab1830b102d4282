// The other types that public signatures use. Few programs name them, but each can be named.

export type { SettingInfo, Settings } from './core/config/settings.js';
export type { TextSource } from './core/binding/named/named-value.js';
export type { KoaRouter, NodeHandler, RequestHandler, StaticFolder } from './core/context/handlers.js';
export type {
  ConfigurationInCode,
  KindsOfPlugins,
  ListMembers,
  Replacement,
  StrategyEntry,
  StrategyList,
} from './core/context/options.js';
export type { ControllerOptions, Controllers } from './core/controller/controllers.js';
export type {
  AnyDeclaration,
  ArgsDecorator,
  ArgumentDetails,
  ArgumentSpec,
  CustomDeclaration,
} from './core/controller/declaration.js';
export type {
  ArgDeclarations,
  AttributeDeclarations,
  BodyDeclarations,
  DefaultedOptions,
  DescribedOptions,
  EntityDeclarations,
  ItemsDeclarations,
  MandatoryOptions,
  MapDeclarations,
  ModelAttributeDeclarations,
  NamedDeclarations,
  OptionalOptions,
  Placeholder,
} from './core/controller/declarations.js';
export type { ExceptionHandlerMarker, ExceptionHandlerType } from './core/controller/exception-handler.js';
export type { ControllerModel, HandlerMappingInfo } from './core/controller/handler-method.js';
export type { ConditionInput, MappingOptions, OneOrMany } from './core/controller/mapping.js';
export type { MarkerOptions, MarkerReader } from './core/controller/marker.js';
export type { AdviceOptions, ControllerSelector, MethodMapping } from './core/controller/markers.js';
export type { MarkerEntry } from './core/controller/metadata.js';
export type { ExplainedMarker, StatusBodyMarker } from './core/controller/response-body.js';
export type { MarkerFor, ResponseBodyMarker, ResponseBodyType } from './core/controller/response-body.js';
export type { AddExceptionHandler, AddHandler, ErrorTypes, MarkerValue } from './core/controller/route-table.js';
export type { RequestContent } from './core/exchange/request-content.js';
export type { Trace } from './core/exchange/exchange.js';
export type { ArgumentResolvers, ArgumentSupplier } from './core/composites/argument-resolver.js';
export type { ContentNegotiationStrategies } from './core/composites/content-negotiation-strategy.js';
export type { FlashMapManagers } from './core/composites/flash-map-manager.js';
export type { HandlerAdapters } from './core/composites/handler-adapter.js';
export type { HandlerExceptionResolvers } from './core/composites/handler-exception-resolver.js';
export type { HandlerMappings } from './core/composites/handler-mapping.js';
export type { HandlerInterceptors } from './core/composites/handler-interceptor.js';
export type { InterceptorHooks } from './core/interceptors/interceptor-chain.js';
export type { Kind, Strategies } from './core/composites/kinds.js';
export type { LocaleResolvers } from './core/composites/locale-resolver.js';
export type { StreamedBody, Written } from './core/composites/message-converter/message-converter.js';
export type { MessageConverters } from './core/composites/message-converter/message-converters.js';
export type { Offer } from './core/composites/message-converter/offers.js';
export type { MessageSources } from './core/composites/message-source.js';
export type { MultipartResolvers } from './core/composites/multipart-resolver.js';
export type { ReturnValueHandlers } from './core/composites/return-value-handler.js';
export type { SessionAttributeStores } from './core/composites/session-attribute-store.js';
export type { Strategy } from './core/composites/strategy.js';
export type { ThemeResolvers } from './core/composites/theme-resolver.js';
export type { TypeConverters } from './core/composites/type-converter.js';
export type { ViewNameTranslators } from './core/composites/view-name-translator.js';
export type { ViewResolvers } from './core/composites/view-resolver.js';
export type { Validator } from './core/model/data-binder.js';
export type { ModelAttributes } from './core/model/model.js';
export type { TimeLimit } from './core/results/async-results.js';
export type { Awaitable } from './support/awaitable.js';
export type { CacheDirectives } from './support/cache-control.js';
export type { Class } from './support/objects.js';
export type { Streamable } from './support/streams.js';
export type { Validators } from './support/validators.js';
export type { DefinedErrorOptions, ErrorClass, ErrorDefinition } from './core/controller/define-error.js';
export type { MvcErrorOptions } from './web/errors/mvc-error.js';
export type { Problems } from './web/errors/problems.js';
export type { StartupProblem } from './web/errors/startup-error.js';
export type { ChunkConsumer } from './web/http/body-reader.js';
export type { DiskFileOptions } from './web/http/disk-file.js';
export type { ProblemDetailInit } from './web/http/problem-detail.js';
export type { ResponseEntityInit } from './web/http/response-entity.js';
export type { Segment, Token } from './web/path/pattern-parser.js';
export type { UriVariables } from './web/path/uri.js';
