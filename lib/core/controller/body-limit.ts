import { getOrAdd } from '../../support/objects.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { parseSize, type Settings } from '../config/settings.js';
import { defineMarker } from './marker.js';

/** How many bytes may be read, counted after decompression, and the setting that says so. */
export interface BodyLimit {
  readonly bytes: number;
  readonly setting: string;
}

/**
 * The limit of a handler's body, in place of `body.limit`, `body.streamLimit` and `multipart.limit`: bytes, or text such
 * as `20mb` or `${video.limit}`. The innermost one counts.
 */
export const BodyLimit = defineMarker('BodyLimit', (size: string | number) => ({ size }), { enforcedBy: 'koa-webmvc' });

const limits = new WeakMap<Settings, Map<unknown, BodyLimit>>();

export function bodyLimitOf(handler: unknown, settings: Settings): BodyLimit | undefined {
  const marked = BodyLimit.of(handler);
  if (!marked) return undefined;
  const bySize = getOrAdd(limits, settings, () => new Map());
  return getOrAdd(bySize, marked.size, () => {
    const text = settings.expand(String(marked.size));
    const bytes = marked.size === Infinity ? Infinity : parseSize(text);
    if (bytes !== undefined) return { bytes, setting: 'BodyLimit' };
    throw StartupError.of(
      'INVALID_OPTION',
      `The BodyLimit "${text}" is not a size.`,
      'Write one such as 512kb or 20mb.',
    );
  });
}
