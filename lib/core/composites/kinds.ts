import { hasMethod, isObject } from '../../support/objects.js';
import { commaList } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { ArgumentResolvers } from './argument-resolver.js';
import { ContentNegotiationStrategies } from './content-negotiation-strategy.js';
import { FlashMapManagers } from './flash-map-manager.js';
import { HandlerAdapters } from './handler-adapter.js';
import { HandlerExceptionResolvers } from './handler-exception-resolver.js';
import { HandlerMappings } from './handler-mapping.js';
import { HandlerInterceptors } from './interceptor/handler-interceptor.js';
import { LocaleResolvers } from './locale-resolver.js';
import { MessageConverters } from './message-converter/message-converters.js';
import { MessageSources } from './message-source.js';
import { MultipartResolvers } from './multipart-resolver.js';
import { ReturnValueHandlers } from './return-value-handler.js';
import { SessionAttributeStores } from './session-attribute-store.js';
import { ThemeResolvers } from './theme-resolver.js';
import { TypeConverters } from './type-converter.js';
import { ViewNameTranslators } from './view-name-translator.js';
import { ViewResolvers } from './view-resolver.js';

/**
 * Each kind of strategy by its properties key, with its composite and the members that a strategy of that kind must
 * have (any one of the sets). They are initialised in this order, so that a kind can use those above it in `init`.
 */
export const KINDS = {
  TypeConverter: [TypeConverters, 'supports, convert'],
  ContentNegotiationStrategy: [ContentNegotiationStrategies, 'resolveMediaTypes'],
  MessageConverter: [
    MessageConverters,
    'mediaTypes, canRead, read',
    'mediaTypes, canWrite, write',
    'mediaTypes, canRead, readItems',
  ],
  MultipartResolver: [MultipartResolvers, 'resolveMultipart'],
  LocaleResolver: [LocaleResolvers, 'resolveLocale'],
  MessageSource: [MessageSources, 'getMessage'],
  ThemeResolver: [ThemeResolvers, 'resolveTheme'],
  SessionAttributeStore: [SessionAttributeStores, 'retrieve, store, remove'],
  FlashMapManager: [FlashMapManagers, 'save, take'],
  ViewNameTranslator: [ViewNameTranslators, 'getViewName'],
  ViewResolver: [ViewResolvers, 'resolveViewName'],
  ReturnValueHandler: [ReturnValueHandlers, 'supports, handle'],
  ArgumentResolver: [ArgumentResolvers, 'supports, prepare'],
  HandlerAdapter: [HandlerAdapters, 'supports, handle'],
  HandlerExceptionResolver: [HandlerExceptionResolvers, 'resolveException'],
  HandlerInterceptor: [HandlerInterceptors, 'preHandle', 'postHandle', 'afterCompletion', 'around'],
  HandlerMapping: [HandlerMappings, 'getHandler'],
} as const;

export type Kind = keyof typeof KINDS;

/** One dispatcher's composites, by their properties keys. */
export type Strategies = { readonly [K in Kind]: InstanceType<(typeof KINDS)[K][0]> };

export const KIND_NAMES = Object.keys(KINDS) as Kind[];

export function createComposites(): Strategies {
  return Object.fromEntries(KIND_NAMES.map((kind) => [kind, new KINDS[kind][0]()])) as Strategies;
}

/** Throws unless the strategy has the members that its kind needs. */
export function checkKind(strategy: unknown, name: string, kind: Kind): void {
  if (fits(strategy, kind)) return;
  const needs = contractsOf(kind).map((contract) => `{ ${contract} }`);
  const others = KIND_NAMES.filter((other) => fits(strategy, other));
  throw new StartupError({
    code: 'WRONG_KIND',
    message: `${name} is listed under ${kind}, which needs ${needs.join(' or ')}.`,
    remedy:
      others.length > 0
        ? `Did you mean to list it under ${others.join(' or ')}?`
        : 'Name a class or an object that has these.',
  });
}

function fits(strategy: unknown, kind: Kind): boolean {
  if (!isObject(strategy)) return false;
  const has = (member: string): boolean =>
    member === 'mediaTypes' ? Array.isArray(Reflect.get(strategy, member)) : hasMethod(strategy, member);
  return contractsOf(kind).some((contract) => commaList(contract).every(has));
}

function contractsOf(kind: Kind): readonly string[] {
  const [, ...contracts] = KINDS[kind];
  return contracts;
}
