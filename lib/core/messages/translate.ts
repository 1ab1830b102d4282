import type { Context } from 'koa';
import { andThen, attempt, type Awaitable } from '../../support/awaitable.js';
import { defaultLocale } from '../../support/locales.js';
import { type FieldError, ValidationError, withCode } from '../../web/errors/input-errors.js';
import { reportError } from '../../web/errors/thrown.js';
import type { MessageValues } from '../composites/message-source.js';

/** The message of the first key that has one. */
type LookUp = (keys: readonly string[], values: MessageValues) => string | undefined;

/** The field errors that have been looked up, which a problem document must not look up again under vaguer keys. */
const translated = new WeakSet<FieldError>();

/**
 * What puts the field errors of one argument into the request's language. `undefined` if there are no messages.
 * @param object The argument's name, as in `too_small.object.field`.
 */
export function fieldTranslator(
  ctx: Context,
  object: string,
): Awaitable<((error: FieldError) => FieldError) | undefined> {
  if (ctx.mvc.context.strategies.MessageSource.empty) return undefined;
  return andThen(lookUpFor(ctx), (lookUp) => (error: FieldError) => translateField(error, object, lookUp));
}

/** A problem document with the title, the detail and the field errors that the messages have for it. */
export function translateProblem(ctx: Context, document: Record<string, unknown>): Awaitable<Record<string, unknown>> {
  const sources = ctx.mvc.context.strategies.MessageSource;
  if (sources.empty) return document;
  const { error } = ctx.mvc;
  const codes = typeof document['code'] === 'string' ? [document['code']] : [];
  const titleKeys = [...codes, String(document['status'])].map((name) => `problemDetail.title.${name}`);
  const detailKeys = codes.map((code) => `problemDetail.${code}`);
  const listsFields = error instanceof ValidationError && document['errors'] === error.details['errors'];
  if (!listsFields && ![...titleKeys, ...detailKeys].some((key) => sources.mayHave(key))) return document;

  return andThen(lookUpFor(ctx), (lookUp) => {
    const title = lookUp(titleKeys, document) ?? document['title'];
    const detail = lookUp(detailKeys, document) ?? document['detail'];
    if (!listsFields) return { ...document, title, detail };
    const errors = (document['errors'] as object[]).map((listed, index) => {
      const fieldError = error.fieldErrors[index];
      return fieldError ? { ...listed, message: translateField(fieldError, undefined, lookUp).message } : listed;
    });
    return { ...document, title, detail, errors };
  });
}

function translateField(error: FieldError, object: string | undefined, lookUp: LookUp): FieldError {
  const { code, field, bounds } = error;
  if (code === undefined || translated.has(error)) return error;
  const message = lookUp(fieldKeys(code, object, field), { ...bounds, field }) ?? error.message;
  const copy = withCode({ ...error, message }, error);
  translated.add(copy);
  return copy;
}

/** Most specific first. `items[0].name` is also tried as `items.name` and, without the object, as `name`. */
function fieldKeys(code: string, object: string | undefined, field: string): string[] {
  const unindexed = field.replace(/\[\d+\]/g, '').replace(/^\./, '');
  const qualified = object === undefined ? [] : [field, unindexed].map((path) => (path ? `${object}.${path}` : object));
  const names = [...qualified, field, unindexed, unindexed.slice(unindexed.lastIndexOf('.') + 1)];
  return [...new Set(names)].flatMap((name) => (name === '' ? [] : `${code}.${name}`)).concat(code);
}

/** An error is answered whatever goes wrong here: in `locale.default`, or in its original words. */
function lookUpFor(ctx: Context): Awaitable<LookUp> {
  const { mvc } = ctx;
  const { strategies, settings } = mvc.context;
  const reader = attempt<[Intl.Locale, string?]>(
    () => andThen(mvc.locale(), (locale) => andThen(mvc.timeZone(), (timeZone) => [locale, timeZone])),
    () => [defaultLocale(settings)],
  );
  let reported = false;
  return andThen(reader, ([locale, timeZone]): LookUp => (keys, values) => {
    try {
      for (const key of keys) {
        const text = strategies.MessageSource.getMessage(key, values, locale, timeZone);
        if (text !== undefined) return text;
      }
    } catch (error) {
      if (!reported) reportError(ctx, error);
      reported = true;
    }
    return undefined;
  });
}
