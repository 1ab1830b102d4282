import { isAbsolute, relative } from 'node:path';
import type { DispatcherMiddleware, Explanation, RouteInfo } from 'koa-webmvc';

/** Sorted by pattern for the reader: among controllers, the order of declaration means nothing. */
export function formatRoutes(routes: readonly RouteInfo[]): string {
  if (routes.length === 0) return 'There are no routes.';
  const hasRules = routes.some(({ facts }) => facts?.['access'] !== undefined);
  const rows = routes
    .toSorted((a, b) => compare(a.pattern, b.pattern))
    .map((route) => {
      const access = hasRules ? [route.facts?.['access'] ?? ''] : [];
      return [route.methods.join(',') || 'ANY', route.pattern, route.handler, ...access, detailsOf(route)];
    });
  return table([['METHOD', 'PATTERN', 'HANDLER', ...(hasRules ? ['ACCESS'] : []), 'DETAILS'], ...rows]);
}

/**
 * The routes for a file under version control. The order is the same on any machine, and the columns are not lined up,
 * so a change to one route changes one line.
 */
export function listRoutes(mvc: DispatcherMiddleware): string {
  const lines = mvc.routes().map((route) => {
    const access = route.facts?.['access'];
    const request = `${route.methods.toSorted().join(',') || 'ANY'} ${route.pattern}`;
    return oneLine([request, route.handler, access && `access ${access}`, detailsOf(route)].filter(Boolean).join('  '));
  });
  const { members } = mvc.context.strategies.HandlerMapping;
  const partial = mvc.strategies().HandlerMapping.filter((_, at) => !members[at]!.listsAllRoutes);
  const notes = partial.map(({ name }) => `# ${name} may serve routes that are not listed here.`);
  return [...notes, ...lines.sort(byRoute), ''].join('\n');
}

/** The lines of {@link listRoutes} that went and came, those of one pattern together. */
export function routeChanges(saved: readonly string[], wanted: readonly string[]): string[] {
  const surplus = new Map<string, number>();
  for (const line of saved) surplus.set(line, (surplus.get(line) ?? 0) + 1);
  for (const line of wanted) surplus.set(line, (surplus.get(line) ?? 0) - 1);
  return [...surplus]
    .filter(([line, count]) => line !== '' && count !== 0)
    .sort(([a], [b]) => compare(patternIn(a), patternIn(b)))
    .map(([line, count]) => `${count > 0 ? '-' : '+'} ${line}`);
}

const patternIn = (line: string): string => line.split(' ', 2)[1] ?? '';
const byRoute = (a: string, b: string): number => compare(patternIn(a), patternIn(b)) || compare(a, b);

/** By code unit, since a locale's order differs from machine to machine. */
function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

function detailsOf(route: RouteInfo): string {
  const lists = (['params', 'headers', 'consumes', 'produces', 'groups'] as const)
    .filter((key) => route[key]?.some(Boolean))
    .map((key) => `${key} ${route[key]!.filter(Boolean).join(', ')}`);
  const name = route.name === undefined || route.name === route.handler ? [] : [`name ${route.name}`];
  const facts = Object.entries(route.facts ?? {}).flatMap(([key, fact]) => (key === 'access' ? [] : `${key} ${fact}`));
  return [...lists, ...route.conditions, ...name, ...facts.sort()].join('; ');
}

export function formatSettings(settings: ReturnType<DispatcherMiddleware['settings']>): string {
  return table([['KEY', 'VALUE', 'FROM'], ...settings.map(({ key, value, place }) => [key, value, shorten(place)])]);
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
    ...one('Groups', explanation.groups?.filter(Boolean).join(', ') || undefined),
    ...Object.entries(explanation.facts ?? {}).map(([key, fact]) => [key.replace(/^./, (c) => c.toUpperCase()), fact]),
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

/** A line break or another control character is shown as its escape. */
function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
}

export function table(cells: readonly string[][]): string {
  const rows = cells.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}
