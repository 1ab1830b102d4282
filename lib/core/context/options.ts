import { isPromise } from '../../support/awaitable.js';
import { didYouMean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import type { ControllerOptions } from '../controller/controllers.js';
import type { CorsOptions } from '../controller/cors-options.js';
import type { HandlerInterceptor } from '../composites/handler-interceptor.js';
import type { Kind, PluginKinds, Strategies, StrategyKind } from '../composites/kinds.js';
import type { Strategy } from '../composites/strategy.js';
import type { KoaRouter, RequestHandler, StaticFolder } from './handlers.js';

/** `module#export`, `...` or `!Name`; a class, which is constructed with the `StrategyContext`; or a ready object. */
export type StrategyEntry<T> = string | T | (new (context: never) => T);

/** Puts an entry where the one with that name stands, as `Name => module#export` does in a file. */
export interface Replacement<T> {
  replace: string;
  with: StrategyEntry<T>;
}

/** The value of a key that starts with a capital. */
export type StrategyList<T> = StrategyEntry<T> | Replacement<T> | readonly (StrategyEntry<T> | Replacement<T>)[];

/** What each list holds, by its key. */
export type ListMembers = { [K in Kind]: Strategies[K]['members'][number] } & AsStrategies<PluginKinds> & {
    Advice: object;
    Kind: StrategyKind<unknown>;
    Plugin: URL | Plugin;
  };

/** A member of a plugin's kind may also have what every strategy may. */
type AsStrategy<T> = T extends unknown ? T | (T & Strategy & { readonly name?: string }) : never;
type AsStrategies<Kinds> = { [K in keyof Kinds]: AsStrategy<Kinds[K]> };

type KnownLists = { [K in keyof ListMembers]?: StrategyList<ListMembers[K]> };

/** The `strategies` and `properties` of the application or of a plugin: a properties file, written in code. */
export interface ConfigurationInCode {
  /** By kind. A list replaces the list so far, for which `'...'` stands. */
  strategies?: KnownLists | (KnownLists & { [kindOfPlugin: string]: StrategyList<object> | undefined });
  /** Settings. Their text may hold `${ENV:fallback}`. */
  properties?: Record<string, string | number | boolean | URL | readonly string[] | undefined>;
}

/** A plugin as an object, which needs no look-up on disk. */
export interface Plugin extends ConfigurationInCode {
  name: string;
  /** Its own kinds of strategy, from `defineKind`. */
  kinds?: readonly StrategyKind<unknown>[];
  /** Added to the `Advice` list: classes, instances or `advice()` tables. */
  advice?: readonly object[];
  /** The text of a properties file. It applies before `strategies` and `properties`. */
  propertiesText?: string;
  /** The exports of the modules that `propertiesText` names, by how it names them. */
  modules?: Readonly<Record<string, object>>;
}

/** What one dispatcher serves, and how. */
export interface DispatcherOptions extends ControllerOptions, ConfigurationInCode {
  /** `@koa/router` instances, which run as they are. */
  routers?: readonly KoaRouter[];
  /** Handlers by pattern, for any method. `/` is the root and `/**` the default handler. */
  handlers?: Readonly<Record<string, RequestHandler>>;
  /** Folders of static files by pattern, such as `{ '/assets/**': './public' }`. */
  staticFiles?: Readonly<Record<string, StaticFolder['root'] | StaticFolder>>;
  /** In order, after any that the `HandlerInterceptor` key lists. */
  interceptors?: readonly StrategyEntry<HandlerInterceptor>[];
  /** CORS options by pattern. The most specific pattern's are combined with the handler's `@CrossOrigin`. */
  cors?: Readonly<Record<string, CorsOptions>>;
  /** Packages that export `./dispatcher.properties`, or plugin objects. */
  plugins?: readonly (string | URL | Plugin)[];
  /**
   * The application's properties files, each over those before it. No file is read unless it is named here.
   * @example ['app.properties', 'optional:app-${NODE_ENV:development}.properties']
   */
  config?: string | URL | readonly (string | URL)[];
}

/**
 * What `dispatcher()` asks of the keys of `strategies` that are neither built in nor among the {@link PluginKinds}: their
 * lists hold members of the kinds that the plugins bring. Where the compiler cannot see those, start-up alone checks them.
 */
export type KindsOfPlugins<Given, Option extends keyof DispatcherOptions, Key extends PropertyKey> = {
  [O in Option]?: unknown;
} & {
  plugins?: readonly (Given | {})[];
  strategies?: {
    [K in Key]?: K extends keyof ListMembers
      ? unknown
      : string extends K
        ? unknown
        : 'config' extends Option
          ? StrategyList<MemberOf<Given> | object>
          : 'Kind' extends Key
            ? unknown
            : 'plugins' extends Option
              ? StrategyList<MemberOf<Given>>
              : { readonly 'is not a kind of strategy': never };
  };
};

type MemberOf<Given> = Given extends { readonly kinds: readonly StrategyKind<infer T>[] }
  ? AsStrategy<unknown extends T ? object : T>
  : object;

export const OPTION_NAMES = Object.keys({
  advice: 0,
  config: 0,
  controllers: 0,
  cors: 0,
  handlers: 0,
  instantiate: 0,
  interceptors: 0,
  pathPrefixes: 0,
  plugins: 0,
  properties: 0,
  routers: 0,
  scan: 0,
  staticFiles: 0,
  strategies: 0,
} satisfies Record<keyof DispatcherOptions, 0>);

/** Reports options that do not exist, and warns of those by pattern that would be taken for empty. */
export function checkOptions(options: DispatcherOptions, problems: Problems): void {
  for (const name of Object.keys(options).filter((key) => !OPTION_NAMES.includes(key))) {
    const remedy = didYouMean(name, OPTION_NAMES);
    problems.report({ code: 'INVALID_OPTION', place: `options.${name}`, message: 'There is no such option.', remedy });
  }
  for (const name of ['handlers', 'pathPrefixes', 'staticFiles'] as const) {
    const value: unknown = options[name] || {};
    if (typeof value === 'object' && !(Symbol.iterator in value!) && !(value instanceof URL) && !isPromise(value))
      continue;
    const message = 'It is not an object with paths for its keys.';
    problems.warn({ code: 'INVALID_OPTION', place: `options.${name}`, message, remedy: "Write it as { '/path': … }." });
  }
}
