import { hasMethod, isObject, own } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { ArgumentResolvers } from './argument-resolver.js';
import { ContentNegotiationStrategies } from './content-negotiation-strategy.js';
import { FlashMapManagers } from './flash-map-manager.js';
import { HandlerAdapters } from './handler-adapter.js';
import { HandlerExceptionResolvers } from './handler-exception-resolver.js';
import { HandlerMappings } from './handler-mapping.js';
import { HandlerInterceptors } from './handler-interceptor.js';
import { LocaleResolvers } from './locale-resolver.js';
import { MessageConverters } from './message-converter/message-converters.js';
import { MessageSources } from './message-source.js';
import { MultipartResolvers } from './multipart-resolver.js';
import { ReturnValueHandlers } from './return-value-handler.js';
import { SessionAttributeStores } from './session-attribute-store.js';
import { Composite, type DispatcherContext } from './strategy.js';
import { ThemeResolvers } from './theme-resolver.js';
import { TypeConverters } from './type-converter.js';
import { ViewNameTranslators } from './view-name-translator.js';
import { ViewResolvers } from './view-resolver.js';

/** A kind of strategy: a key of the configuration, and what the members of its list must have. */
export class StrategyKind<T = object> {
  /** @internal */
  constructor(
    /** Its key, in a properties file and in the `strategies` option. */
    readonly name: string,
    /** @internal A member has all that one of these lists names. */
    readonly contracts: readonly (readonly string[])[],
    /** @internal */
    readonly composite: new () => Composite<unknown> = Composite,
  ) {}

  /** Its members in order, from `init` on. There are none if no plugin has brought the kind. */
  of(context: DispatcherContext): readonly T[] {
    return (own(context.strategies, this.name)?.members ?? []) as readonly T[];
  }

  /** @internal */
  fits(strategy: unknown): boolean {
    if (!isObject(strategy)) return false;
    const has = (member: string): boolean => {
      if (this.composite === Composite) return Reflect.get(strategy, member) !== undefined;
      // Of what our own kinds require, only this is not a method.
      return member === 'mediaTypes' ? Array.isArray(Reflect.get(strategy, member)) : hasMethod(strategy, member);
    };
    return this.contracts.some((contract) => contract.every(has));
  }
}

/**
 * Defines a kind of strategy, for a plugin's `kinds` or the key `Kind`. Its list is then written, checked, started,
 * closed and shown as the built-in ones are.
 * @param options.requires The methods and properties without which a member stops start-up.
 * @example const Greeter = defineKind<{ greet(name: string): string }>('Greeter', { requires: ['greet'] });
 */
// oxlint-disable-next-line typescript/no-explicit-any -- without a type argument, as in JavaScript, a member is anything
export function defineKind<T extends object = any>(
  name: string,
  options: { readonly requires?: readonly (keyof NoInfer<T> & string)[] } = {},
): StrategyKind<T> {
  if (typeof name !== 'string' || !/^[A-Z]\w*$/.test(name)) {
    throw new TypeError(`${String(name)} cannot name a kind. Give it one word that starts with a capital.`);
  }
  const { requires = [], ...others } = options;
  if (Object.keys(others).length > 0 || !Array.isArray(requires) || requires.some((key) => typeof key !== 'string')) {
    throw new TypeError(`The options of the kind ${name} are written { requires: ['method', …] }.`);
  }
  return new StrategyKind(name, [requires]);
}

/**
 * The kinds of plugins, each with the type of its members, for the `strategies` option. A plugin adds its own:
 * @example declare module 'koa-webmvc' { interface PluginKinds { Greeter: Greeter } }
 */
export interface PluginKinds {}

/** The built-in kinds that others call on, each with its composite and its contracts. */
const SERVICES = {
  TypeConverter: [TypeConverters, ['supports', 'convert']],
  ContentNegotiationStrategy: [ContentNegotiationStrategies, ['resolveMediaTypes']],
  MessageConverter: [
    MessageConverters,
    ['mediaTypes', 'canRead', 'read'],
    ['mediaTypes', 'canWrite', 'write'],
    ['mediaTypes', 'canRead', 'readItems'],
  ],
  MultipartResolver: [MultipartResolvers, ['resolveMultipart']],
  LocaleResolver: [LocaleResolvers, ['resolveLocale']],
  MessageSource: [MessageSources, ['getMessage']],
  ThemeResolver: [ThemeResolvers, ['resolveTheme']],
  SessionAttributeStore: [SessionAttributeStores, ['retrieve', 'store', 'remove']],
  FlashMapManager: [FlashMapManagers, ['save', 'take']],
  ViewNameTranslator: [ViewNameTranslators, ['getViewName']],
  ViewResolver: [ViewResolvers, ['resolveViewName']],
} as const;

/** The built-in kinds that deal with handlers. */
const HANDLING = {
  ReturnValueHandler: [ReturnValueHandlers, ['supports', 'handle']],
  ArgumentResolver: [ArgumentResolvers, ['supports', 'prepare']],
  HandlerAdapter: [HandlerAdapters, ['supports', 'handle']],
  HandlerExceptionResolver: [HandlerExceptionResolvers, ['resolveException']],
  HandlerInterceptor: [HandlerInterceptors, ['preHandle'], ['postHandle'], ['afterCompletion'], ['around']],
  HandlerMapping: [HandlerMappings, ['getHandler']],
} as const;

/** The name of a built-in kind. */
export type Kind = keyof typeof SERVICES | keyof typeof HANDLING;

/** One dispatcher's composites, by their properties keys. */
export type Strategies = { readonly [K in Kind]: InstanceType<(typeof SERVICES & typeof HANDLING)[K][0]> };

/** Every kind in the order of starting, so that one can use those before it in `init`. */
export function allKinds(ofPlugins: readonly StrategyKind[]): StrategyKind[] {
  type Row = readonly [composite: new () => Composite<unknown>, ...contracts: (readonly string[])[]];
  const kindsIn = (table: Record<string, Row>): StrategyKind[] =>
    Object.entries(table).map(([name, [composite, ...contracts]]) => new StrategyKind(name, contracts, composite));
  return [...kindsIn(SERVICES), ...ofPlugins, ...kindsIn(HANDLING)];
}

/** Throws unless the strategy has the members that its kind needs. */
export function checkKind(strategy: unknown, name: string, kind: StrategyKind, kinds: readonly StrategyKind[]): void {
  if (kind.fits(strategy)) return;
  const needs = kind.contracts.map((contract) => (contract.length > 0 ? `{ ${contract.join(', ')} }` : 'an object'));
  const others = kinds.filter((other) => other.contracts[0]!.length > 0 && other.fits(strategy));
  throw new StartupError({
    code: 'WRONG_KIND',
    message: `${name} is listed under ${kind.name}, which needs ${needs.join(' or ')}.`,
    remedy:
      others.length > 0
        ? `Did you mean to list it under ${others.map((other) => other.name).join(' or ')}?`
        : 'Name a class or an object that has these.',
  });
}
