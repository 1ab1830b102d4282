import { getOrAdd } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { PathPattern } from '../../web/path/path-pattern.js';
import type { Segment } from '../../web/path/pattern-parser.js';
import type { Settings } from '../config/settings.js';
import type { Controllers } from '../controller/controllers.js';
import type { Strategies } from '../kinds/kinds.js';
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
}

/** Makes one dispatcher's `context.pattern`. Patterns, and the segments in them, are compiled once and shared. */
export function patternCompiler(settings: Settings): (text: string) => PathPattern {
  const options = {
    keepTrailingSlash: settings.boolean('path.strictTrailingSlash'),
    regexSegmentLimit: settings.integer('path.regexSegmentLimit'),
  };
  const patterns = new Map<string, PathPattern>();
  const segments = new Map<string, Segment>();
  return (text) => getOrAdd(patterns, text, () => new PathPattern(settings.expand(text), options, segments));
}
