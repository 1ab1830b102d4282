import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { defaultLocale } from '../../support/locales.js';
import { nameOf } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Composite, type Strategy } from './strategy.js';

/** What fills a message's `{placeholders}`, by name. */
export type MessageValues = Readonly<Record<string, unknown>>;

/** Has texts by key, in several languages. */
export interface MessageSource extends Strategy {
  /** The finished text, or `undefined` to leave it to the next source. It cannot be async: load texts in `init`. */
  getMessage(key: string, values: MessageValues, locale: Intl.Locale, timeZone?: string): string | undefined;
  /** Every key that it has in any language. With this, an error that has no message does not vary by language. */
  readonly knownKeys?: ReadonlySet<string>;
  /** Whether it has texts in this locale's own language. With this, Accept-Language passes over languages that it lacks. */
  speaks?(locale: Intl.Locale): boolean;
}

/** Takes a message from the first source that has it. */
export class MessageSources extends Composite<MessageSource> {
  /** Whether it is certain that there are no messages. */
  get empty(): boolean {
    return this.members.every(({ knownKeys }) => knownKeys?.size === 0);
  }

  /** False if it is certain that no language has the key. */
  mayHave(key: string): boolean {
    return this.members.some(({ knownKeys }) => knownKeys?.has(key) ?? true);
  }

  /** False if it is certain that no source has texts in this locale's language. */
  maySpeak(locale: Intl.Locale): boolean {
    return this.members.some((source) => source.speaks?.(locale) ?? true);
  }

  /** The message, or `undefined`. */
  getMessage(key: string, values: MessageValues, locale: Intl.Locale, timeZone?: string): string | undefined {
    for (const source of this.members) {
      const text: unknown = source.getMessage(key, values, locale, timeZone);
      if (typeof text === 'string') return text;
      if (text === undefined || text === null) continue;
      Promise.resolve(text).catch(() => {});
      const remedy = 'It must return text or undefined, and cannot be async.';
      throw new MvcError('MESSAGE_FAILED', `${nameOf(source)} gave no text for the message ${quote(key)}. ${remedy}`);
    }
    return undefined;
  }

  /** What gives messages in the request's time zone and locale or, failing that, in `locale.default`. It throws for a missing one. */
  translator({ mvc }: Context): Awaitable<(key: string, values?: MessageValues) => string> {
    return andThen(mvc.locale(), (locale) =>
      andThen(mvc.timeZone(), (timeZone) => (key: string, values: MessageValues = {}) => {
        const text =
          this.getMessage(key, values, locale, timeZone) ??
          this.getMessage(key, values, defaultLocale(mvc.context.settings), timeZone);
        if (text !== undefined) return text;
        const missing = `There is no message ${quote(String(key))} for ${locale.toString()}.`;
        throw new MvcError('MESSAGE_NOT_FOUND', `${missing} Add it to messages.properties in messages.folder.`);
      }),
    );
  }
}
