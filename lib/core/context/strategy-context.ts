import type { Problems } from '../../web/errors/problems.js';
import { PathPattern } from '../../web/path/path-pattern.js';
import type { Settings } from '../config/settings.js';
import type { Controllers } from '../controller/controllers.js';
import type { ControllerModel } from '../controller/handler-method.js';
import type { HandlerMapping } from '../composites/handler-mapping.js';
import type { Strategies } from '../composites/kinds.js';
import type { DispatcherOptions } from './options.js';

/** What a strategy class's constructor gets, built-in or not. During a request it is also `ctx.mvc.context`. */
export interface StrategyContext {
  readonly options: Readonly<DispatcherOptions>;
  readonly settings: Settings;
  /** The composite of each kind. Keep them in the constructor, and use them from `init` on. */
  readonly strategies: Strategies;
  readonly controllers: Controllers;
  /** Takes wiring mistakes during start-up. */
  readonly problems: Problems;
  /** Fills a pattern's `${…}` placeholders and compiles it. Throws a `StartupError` if it is malformed. */
  pattern(text: string): PathPattern;
  /**
   * From `init` on: reads controllers or `routes()` tables that are not in the options, gives them their advice and path
   * prefix, and checks the mapping that `build` makes of them as start-up would. Mistakes reject with a `StartupError`.
   */
  loadMapping<M extends HandlerMapping>(
    controllers: readonly object[],
    build: (models: readonly ControllerModel[]) => M,
  ): Promise<M>;
}

/** Makes one dispatcher's `context.pattern`. It keeps no pattern, so one that is discarded is freed. */
export function patternCompiler(settings: Settings): (text: string) => PathPattern {
  const options = {
    keepTrailingSlash: settings.boolean('path.strictTrailingSlash'),
    regexSegmentLimit: settings.integer('path.regexSegmentLimit'),
  };
  return (text) => new PathPattern(settings.expand(text), options);
}
