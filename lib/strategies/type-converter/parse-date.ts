// An offset's `+` arrives as a space when a client does not escape it in a query.
const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:Z| ?([+ -])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;
const HTTP_DATE = /^\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT$/;

/** Reads ISO 8601, where a date alone or a time without an offset is UTC, and the dates of HTTP headers. */
export function parseDate(text: string): Date | undefined {
  if (HTTP_DATE.test(text)) return new Date(text).toUTCString().slice(5) === text.slice(5) ? new Date(text) : undefined;

  const [, day, time = '00:00', seconds = '00', fraction = '', sign, hours = '0', minutes = '0'] = ISO.exec(text) ?? [];
  const iso = `${day}T${time}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const date = new Date(iso);
  // JavaScript turns 31 February into 3 March.
  if (day === undefined || date.toJSON() !== iso) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return new Date(date.getTime() - offset * 60_000);
}
