import type { Context } from 'koa';
import type { StrategyContext } from 'koa-webmvc';
import { isDay, type Version } from './version.js';

/** What responses say about one version's retirement. */
interface Notice {
  deprecation?: Date | undefined;
  sunset?: Date | undefined;
  readonly links: string[];
}

/** The keys that this file reads: a field, then the version that it is about. */
export const NOTICE_KEY = /^versioning\.(deprecation|sunset)(Link)?\.(.+)$/;

/** The `Deprecation` (RFC 9745), `Sunset` (RFC 8594) and `Link` headers of each version. */
export class Deprecations {
  readonly #notices = new Map<string, Notice>();

  constructor({ settings, problems }: StrategyContext, findSupported: (text: string) => Version | undefined) {
    const report = (place: string, message: string, remedy: string): void =>
      problems.report({ code: 'INVALID_SETTING', place, message, remedy });

    for (const key of settings.keys()) {
      const [, field, link, text] = NOTICE_KEY.exec(key) ?? [];
      // An empty value takes back what an earlier layer set.
      if (text === undefined || settings.get(key) === '') continue;
      const version = findSupported(text);
      if (!version) {
        report(
          `${key} (${settings.placeOf(key)})`,
          `${text} is not a supported version.`,
          'Remove the key, or list it in versioning.supported.',
        );
        continue;
      }
      const notice = this.#notices.get(version.text) ?? { links: [] };
      this.#notices.set(version.text, notice);
      if (link) notice.links.push(`<${settings.parse(key, 'a URL or an absolute path', parseLink)}>; rel="${field}"`);
      else notice[field as 'deprecation' | 'sunset'] = settings.parse(key, DATE_FORMS, parseDate);
      if (notice.sunset && notice.deprecation && notice.sunset < notice.deprecation) {
        report(
          `version ${text} (${settings.placeOf(key)})`,
          'Its sunset comes before its deprecation.',
          'Correct one of the dates.',
        );
      }
    }
  }

  /** Adds the version's headers to the response, unless they are there. */
  announce(version: Version, ctx: Context): void {
    const notice = this.#notices.get(version.text);
    if (!notice) return;
    const { deprecation, sunset, links } = notice;
    const { res } = ctx;
    if (deprecation && !res.hasHeader('Deprecation')) ctx.set('Deprecation', `@${Math.floor(+deprecation / 1000)}`);
    if (sunset && !res.hasHeader('Sunset')) ctx.set('Sunset', sunset.toUTCString());
    for (const link of links) if (!String(res.getHeader('Link')).includes(link)) ctx.append('Link', link);
  }
}

const DATE_FORMS = 'a date such as 2030-06-30, or a time with its offset such as 2030-06-30T12:00:00Z';

function parseDate(text: string): Date | undefined {
  const [whole, day] =
    /^(\d{4}-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/.exec(text.trim()) ?? [];
  return whole && isDay(day!) && !Number.isNaN(Date.parse(whole)) ? new Date(whole) : undefined;
}

function parseLink(text: string): string | undefined {
  const link = text.trim();
  if (!link.startsWith('/') && !URL.canParse(link)) return undefined;
  return link.replace(/[^!-~]+|["<>]/g, encodeURIComponent);
}
