import type { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import type { Parameter } from '../../api.js';
import type { RequestParameters } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { dictionary, own, toList } from '../../support/objects.js';
import { headerText } from '../../support/requests.js';
import { splitAtCommas, splitHeaderList } from '../../support/text.js';
import { decodeCookie, readCookies } from '../shared/cookies.js';
import { NamedValueResolver, type Source } from './kind-resolver.js';

/** Resolves `RequestParam`, and the catch-all `Arg('name', Type)`. */
export class RequestParamResolver extends NamedValueResolver {
  protected readonly kind = 'RequestParam';
  protected readonly location = 'parameter';
  protected readonly label = 'parameter';

  catchesAll({ kind, name }: Parameter): boolean {
    return kind === 'Arg' && name !== undefined;
  }

  protected source(name: string): Source {
    const pick = (sent: RequestParameters): string[] => sent.getAll(name);
    return { read: ({ mvc }) => andThen(mvc.parameters(), pick), parameters: ({ mvc }) => mvc.parameters() };
  }

  protected map({ mvc }: Context): Awaitable<Record<string, string>> {
    return andThen(mvc.parameters(), (sent) => sent.toRecord());
  }
}

/** Resolves `RequestHeader`. */
export class RequestHeaderResolver extends NamedValueResolver {
  protected readonly kind = 'RequestHeader';
  protected readonly location = 'header';
  protected readonly label = 'header';

  protected source(name: string): Source {
    const key = name.toLowerCase();
    return {
      read({ req }, split) {
        const lines = headerLines(req, key).map(headerText);
        return split && lines.some(Boolean) ? lines.flatMap(splitHeaderList) : lines;
      },
    };
  }

  protected map(ctx: Context): Record<string, string> {
    const headers = dictionary<string>();
    for (const [name, value] of Object.entries(ctx.req.headers)) {
      if (name === ':authority') headers['host'] ??= String(value);
      else if (!name.startsWith(':')) headers[name] = headerText(toList(value).join(', '));
    }
    return headers;
  }
}

/** Resolves `CookieValue`. */
export class CookieValueResolver extends NamedValueResolver {
  protected readonly kind = 'CookieValue';
  protected readonly location = 'cookie';
  protected readonly label = 'cookie';

  protected source(name: string): Source {
    return {
      read(ctx, split) {
        const undecoded = readCookies(ctx, (text) => text);
        const raw = own(undecoded, name);
        if (raw === undefined) return [];
        return split ? splitAtCommas(raw, decodeCookie) : [decodeCookie(raw)];
      },
    };
  }

  protected map(ctx: Context): unknown {
    return Object.assign(dictionary(), readCookies(ctx));
  }
}

/** Each line on which a header was sent. Node joins them, and middleware may have replaced the result. */
function headerLines({ headers, rawHeaders }: IncomingMessage, key: string): readonly string[] {
  const value = own(headers, key) ?? (key === 'host' ? headers[':authority'] : undefined);
  if (typeof value !== 'string' || !value.includes(', ')) return toList(value);
  const lines = rawHeaders.filter((_, index) => index % 2 === 1 && rawHeaders[index - 1]!.toLowerCase() === key);
  return lines.join(', ') === value ? lines : [value];
}
