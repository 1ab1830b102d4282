import { isAbsolute, relative } from 'node:path';
import type { DispatcherMiddleware, Explanation, RouteInfo } from 'koa-webmvc';

/** Sorted by pattern for the reader: among controllers, the order of declaration means nothing. */
export function formatRoutes(routes: readonly RouteInfo[]): string {
  if (routes.length === 0) return 'There are no routes.';
  const rows = routes
    .toSorted((a, b) => Number(a.pattern > b.pattern) - Number(a.pattern < b.pattern))
    .map((route) => [route.methods.join(',') || 'ANY', route.pattern, route.handler, detailsOf(route)]);
  return table([['METHOD', 'PATTERN', 'HANDLER', 'DETAILS'], ...rows]);
}

function detailsOf(route: RouteInfo): string {
  const lists = (['params', 'headers', 'consumes', 'produces'] as const)
    .filter((key) => route[key].length > 0)
    .map((key) => `${key} ${route[key].join(', ')}`);
  const name = route.name === undefined || route.name === route.handler ? [] : [`name ${route.name}`];
  return [...lists, ...route.conditions, ...name].join('; ');
}

export function formatStrategies(chains: ReturnType<DispatcherMiddleware['strategies']>): string {
  const rows = Object.entries(chains).flatMap(([kind, chain]) =>
    group(kind, chain.length > 0 ? chain.map(({ name, place }) => [name, shorten(place)]) : [['(none)']]),
  );
  return table([['KIND', 'STRATEGY', 'FROM'], ...rows]);
}

function shorten(place: string): string {
  const short = isAbsolute(place) ? relative('', place) : place;
  return short.length < place.length ? short : place;
}

export function formatExplanation(explanation: Explanation): string {
  const { handler, mapping, pattern, variables = {}, adapter, converter } = explanation;
  const one = (label: string, ...cells: (string | undefined)[]): string[][] =>
    cells[0] === undefined ? [] : [[label, ...cells.map((cell) => cell ?? '')]];
  const rows = [
    ...one('Handler', handler, mapping && `found by ${mapping}`),
    ...one('Pattern', pattern),
    ...group(
      'Variables',
      Object.entries(variables).map(([name, value]) => [name, JSON.stringify(value)]),
    ),
    ...group(
      'Rivals',
      explanation.rivals.map((rival) => [rival.handler, rival.reason]),
    ),
    ...one('Adapter', adapter),
    ...one('Scope', explanation.scope),
    ...group(
      'Interceptors',
      explanation.interceptors.map((name) =>
        explanation.around?.includes(name) ? [name, 'around the handler'] : [name],
      ),
    ),
    ...group(
      'Arguments',
      explanation.arguments.map((argument) => [
        argument.declaration,
        argument.converter ? `${argument.resolver}, ${argument.converter}` : argument.resolver,
      ]),
    ),
    ...one('Converter', converter?.name, converter?.mediaType),
    ...one('Cache-Control', explanation.cacheControl),
  ];
  return `${verdictOf(explanation)}\n\n${table(rows)}`.trimEnd();
}

function verdictOf({ outcome, handler, refusal, allowed, noHandlerFound }: Explanation): string {
  if (refusal) return `Refused with ${refusal.status} ${refusal.code}: ${refusal.message}`;
  if (outcome === 'handled') return `Handled by ${handler}.`;
  if (outcome === 'preflight') return `Granted as a CORS preflight for ${handler}, which does not run.`;
  const passed = 'Passed on to the next middleware';
  if (noHandlerFound) return `${passed}: no mapping takes it. If that does not answer, it is a NoHandlerFoundError.`;
  return allowed ? `${passed}. The path allows only ${allowed.join(', ')}.` : `${passed}: no mapping takes it.`;
}

/** Puts a label before the first of the rows, and a blank before the others. */
function group(label: string, rows: readonly string[][]): string[][] {
  return rows.map((row, index) => [index === 0 ? label : '', ...row]);
}

export function table(rows: readonly string[][]): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}
