import type { StrategyContext } from 'koa-webmvc';
import { NOTICE_KEY } from './deprecations.js';

const KEYS = ['header', 'parameter', 'mediaTypeParameter', 'pathSegment', 'default', 'supported', 'detectSupported'];

export function reportUnknownKeys({ settings, problems }: StrategyContext): void {
  for (const key of settings.keys()) {
    if (!key.startsWith('versioning.') || NOTICE_KEY.test(key)) continue;
    if (KEYS.some((known) => key === `versioning.${known}`)) continue;
    problems.report({
      code: 'INVALID_SETTING',
      place: key,
      message: 'There is no such setting.',
      remedy: `After "versioning." comes ${KEYS.join(', ')}, or a field and a version such as sunset.1.0.`,
    });
  }
}
