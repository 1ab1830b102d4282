// Message files that come from Java write `{d, date, yyyy-MM-dd}` and `{n, number, #,##0.00}`. Intl has no patterns, and
// intl-messageformat would ignore them, so they are translated here.

/** Gives Intl's formatter for the reader's locale and time zone. */
export type DateFormats = (options: Intl.DateTimeFormatOptions) => Intl.DateTimeFormat;

type Field = (date: Date | number, formats: DateFormats) => string;

/** One part of a date, as Intl writes it under these options. */
function part(type: string, options: Intl.DateTimeFormatOptions): Field {
  return (date, formats) =>
    formats({ ...options, calendar: 'gregory', numberingSystem: 'latn' })
      .formatToParts(date)
      .find((found) => found.type === type)!.value;
}

function digits(width: number, type: string, options: Intl.DateTimeFormatOptions = {}): Field {
  const field = part(type, { [type]: 'numeric', ...options });
  return (date, formats) =>
    field(date, formats)
      .replace(/^0(?=.)/, '')
      .padStart(width, '0');
}

function offset(write: (hoursAndMinutes: string) => string): Field {
  const field = part('timeZoneName', { timeZoneName: 'longOffset' });
  return (date, formats) => {
    const [, sign = '+', hours = '00', minutes = '00'] = /([+−–-])\D*(\d\d)\D?(\d\d)/.exec(field(date, formats)) ?? [];
    return write(`${sign === '+' ? '+' : '-'}${hours}:${minutes}`);
  };
}

const length = (width: number): 'short' | 'long' => (width < 4 ? 'short' : 'long');

/** Each letter of a pattern, by how often it is repeated. */
const LETTERS: Record<string, ((width: number) => Field) | undefined> = {
  y: (width) => (width === 2 ? digits(2, 'year', { year: '2-digit' }) : digits(width, 'year')),
  // Beside a day, since many languages inflect the month's name there.
  M: (width) => (width < 3 ? digits(width, 'month') : part('month', { month: length(width), day: 'numeric' })),
  d: (width) => digits(width, 'day'),
  E: (width) => part('weekday', { weekday: length(width) }),
  H: (width) => digits(width, 'hour', { hourCycle: 'h23' }),
  h: (width) => digits(width, 'hour', { hourCycle: 'h12' }),
  a: () => part('dayPeriod', { hour: 'numeric', hourCycle: 'h12' }),
  m: (width) => digits(width, 'minute'),
  s: (width) => digits(width, 'second'),
  S: () => part('fractionalSecond', { fractionalSecondDigits: 3 }),
  z: (width) => part('timeZoneName', { timeZoneName: length(width) }),
  Z: () => offset((text) => text.replace(':', '')),
  X: (width) =>
    offset((text) => (text === '+00:00' ? 'Z' : ([text.slice(0, 3), text.replace(':', '')][width - 1] ?? text))),
};

/** Compiles a pattern of Java's `SimpleDateFormat`. It throws for a letter that is not followed. */
export function datePattern(pattern: string): Field {
  const pieces = [...pattern.matchAll(/''|'((?:[^']|'')*)'|([A-Za-z])\2*|./gs)];
  const fields = pieces.map(([piece, quoted, letter]): Field => {
    if (letter === undefined) return () => (quoted ?? piece).replaceAll("''", "'");
    const field = LETTERS[letter];
    if (field) return field(piece.length);
    throw new Error(`the date style ${pattern} has ${letter}, which is not among ${Object.keys(LETTERS).join(' ')}`);
  });
  return (date, formats) => fields.map((field) => field(date, formats)).join('');
}

/** A pattern of Java's `DecimalFormat`: Intl's options for the digits, and the text around them. */
export interface NumberPattern extends Intl.NumberFormatOptions {
  readonly prefix: string;
  readonly suffix: string;
  /** What intl-messageformat multiplies the value by. */
  readonly scale: number;
}

/** Compiles a pattern such as `#,##0.00`. It throws for anything more, such as an exponent or a second pattern. */
export function numberPattern(pattern: string): NumberPattern {
  const match = /^([^#0.,;'¤‰]*)(?=\.?[#0])([#,]*[0,]*)(?:\.(0*)(#*))?([^#0.,;'¤‰]*)$/.exec(pattern);
  if (!match) throw new Error(`the number style ${pattern} is neither a name nor a pattern such as #,##0.00`);
  const [, prefix = '', whole = '', fixed = '', optional = '', suffix = ''] = match;
  return {
    prefix,
    suffix,
    scale: pattern.includes('%') ? 100 : 1,
    useGrouping: whole.includes(','),
    minimumIntegerDigits: whole.replace(/[#,]/g, '').length || 1,
    minimumFractionDigits: fixed.length,
    maximumFractionDigits: fixed.length + optional.length,
  };
}
