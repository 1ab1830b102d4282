import type { MessageConverter } from 'koa-webmvc';

/** What makes a spreadsheet run a cell as a formula. Some take the full-width signs too, and some trim first. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

/** Writes a list of objects as `text/csv` (RFC 4180), with a header row and a column for each property. */
export class CsvMessageConverter implements MessageConverter {
  readonly mediaTypes = ['text/csv'];

  canWrite(value: unknown): boolean {
    return Array.isArray(value) && value.every((row) => typeof row === 'object' && row !== null && !Array.isArray(row));
  }

  write(value: readonly object[]): string {
    // By way of JSON, so that what a `toJSON` method hides stays hidden.
    const json = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
    const rows = (JSON.parse(json) as unknown[]).map((row) => new Map(entriesOf(row)));
    const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
    if (columns.length === 0) return '';
    const lines = [columns, ...rows.map((row) => columns.map((column) => row.get(column)))];
    return lines.map((cells) => `${cells.map(formatCell).join(',')}\r\n`).join('');
  }
}

/** An object such as a `Date` turns into a single value. */
function entriesOf(row: unknown): [string, unknown][] {
  return typeof row === 'object' && row !== null ? Object.entries(row) : [['value', row]];
}

function formatCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  // Quotes keep a cell in one piece, but only the apostrophe keeps it from being run.
  return `"${FORMULA.test(text) ? "'" : ''}${text.replaceAll('"', '""')}"`;
}
