import type { Settings } from '../config/settings.js';
import { readTrustedHeaders, type TrustedHeaders } from './proxy.js';
import type { ContentLimits } from './request-content.js';

/** The settings that every request needs, read once at start-up. */
export interface RequestSettings extends ContentLimits {
  readonly forwardLimit: number;
  readonly keepTrailingSlash: boolean;
  readonly canonicalPaths: boolean;
  readonly noHandlerFound: boolean;
  readonly alwaysProblems: boolean;
  readonly trustedHeaders: TrustedHeaders;
}

export function readRequestSettings(settings: Settings): RequestSettings {
  return {
    body: { bytes: settings.size('body.limit'), setting: 'body.limit' },
    bodyTimeout: settings.duration('body.timeout'),
    parameters: settings.integer('parameters.limit'),
    forwardLimit: settings.integer('view.forwardLimit'),
    keepTrailingSlash: settings.boolean('path.strictTrailingSlash'),
    canonicalPaths: settings.boolean('path.canonical'),
    noHandlerFound: settings.boolean('errors.noHandlerFound'),
    alwaysProblems: settings.boolean('errors.alwaysProblems'),
    trustedHeaders: readTrustedHeaders(settings),
  };
}
