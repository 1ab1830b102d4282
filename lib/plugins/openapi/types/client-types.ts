import type { DispatcherMiddleware, HandlerMethod } from 'koa-webmvc';
import { endpointsOf, USUAL_METHODS } from '../endpoints.js';
import { groups } from '../lists.js';
import { type Described, describeOperation, isHidden, reachable } from '../operation.js';
import { Schemas } from '../schemas.js';
import { dataType, failureMembers } from './route-data.js';
import { inputType } from './route-input.js';
import { block, propertyOf, TypePrinter, union } from './type-printer.js';

/** Where a handler or a schema can be imported. */
export interface HandlerExport {
  /** The module's specifier, as the printed file must write it. */
  readonly from: string;
  /** The name of the export. */
  readonly name: string;
  /** The keys that lead from the export to the handler, such as `['prototype', 'show']`. */
  readonly keys: readonly string[];
  /** Set for JavaScript without typings, which a strict compiler refuses to import. */
  readonly untyped?: boolean;
}

/** Gives `undefined` for a handler that no module exports. */
export type FindExport = (handler: HandlerMethod) => HandlerExport | undefined;

const METHODS = [...USUAL_METHODS, 'HEAD', 'OPTIONS', 'QUERY'];
const HELPERS = ['Branded', 'DataOf', 'HeaderValues', 'ItemOf', 'ServerEvent', 'StandardHeaders', 'TextOf'];

/**
 * What `koa-webmvc types` prints: a TypeScript module whose `Api` describes the routes to `koa-webmvc/client`.
 * @param findExport Without it, a result that is not declared is `unknown`.
 * @param branded The exported schemas that may have brands. A brand exists only in a schema's type, which is imported.
 */
export async function clientTypes(
  { context }: Pick<DispatcherMiddleware, 'context'>,
  findExport: FindExport = () => undefined,
  branded: ReadonlyMap<object, HandlerExport> = new Map(),
): Promise<string> {
  const imports = new Map<string, { alias: string; statement: string }>();
  const typeOf = (found: HandlerExport | undefined, suffix = ''): string | undefined => {
    if (!found) return undefined;
    const { from, name, keys, untyped } = found;
    const key = `${from} ${name}`;
    if (!imports.has(key)) {
      const alias = printer.claim((name === 'default' ? 'Handlers' : name) + suffix);
      const statement = `import type { ${alias === name ? name : `${name} as ${alias}`} } from ${JSON.stringify(from)};`;
      imports.set(key, {
        alias,
        statement: untyped ? `// @ts-ignore: it may have no typings\n${statement}` : statement,
      });
    }
    return `(typeof ${imports.get(key)!.alias})${keys.map((each) => `[${JSON.stringify(each)}]`).join('')}`;
  };
  // valibot's converter shows the steps of a pipe, and not the pipe.
  const exportOf = (part: object): HandlerExport | undefined =>
    branded.get(part) ?? [...branded].find(([schema]) => isBrandOf(part, schema))?.[1];
  // The suffix leaves a schema's own name to the type that is printed for it.
  const schemas = await Schemas.create(context, (part) => typeOf(exportOf(part), 'Schema'));
  const printer: TypePrinter = new TypePrinter(schemas.components, [...HELPERS, ...METHODS.map(interfaceOf)]);

  const routeOf = (variants: Described[]): string => {
    const input = union(variants.map((variant) => inputType(variant, printer)));
    const data = union(
      variants.map((variant) => dataType(variant, printer, () => typeOf(findExport(variant.endpoint.handler)))),
    );
    const type = block([`input: ${input};`, `data: ${data};`, ...failureMembers(variants, printer)]);
    return propertyOf({ name: keyOf(variants[0]!), type, required: true });
  };

  const described = endpointsOf(context, schemas)
    .filter(({ handler }) => handler.writesBody || !isHidden(handler))
    .map((endpoint) => describeOperation(endpoint, false))
    .sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
  const used = METHODS.filter((method) => described.some(({ endpoint }) => endpoint.method === method));
  const interfaces = used.map((method) => {
    const routes = groups(
      described.filter(({ endpoint }) => endpoint.method === method),
      keyOf,
    );
    return `export interface ${interfaceOf(method)} ${block(routes.map(reachable).map(routeOf))}`;
  });

  const api = `export interface Api ${block(used.map((method) => `${method.toLowerCase()}: ${interfaceOf(method)};`))}`;
  const declarations = [api, ...interfaces, ...printer.declarations.values()].join('\n\n');
  const helpers = HELPERS.filter((name) => new RegExp(`[<:&|=([,] ?${name}[<;} ]`).test(declarations));
  return [
    '// Written by `koa-webmvc types`. Run that again instead of editing this file.',
    ...(helpers.length > 0 ? [`import type { ${helpers.join(', ')} } from "koa-webmvc/client";`] : []),
    ...[...imports.values()].map(({ statement }) => statement),
    `\n${declarations}\n`,
  ].join('\n');
}

function isBrandOf(step: { type?: unknown }, schema: { pipe?: unknown }): boolean {
  return step.type === 'brand' && Array.isArray(schema.pipe) && schema.pipe.includes(step);
}

function interfaceOf(method: string): string {
  return `${method[0]}${method.slice(1).toLowerCase()}Routes`;
}

/** The path as a call names it. `{*rest}` keeps its slashes, and `{;name}` is a matrix variable. */
function keyOf({ path: { text, parameters, spanning } }: Described): string {
  const matrix = parameters.filter(({ style }) => style === 'matrix').map(({ name }) => name);
  return text.replace(
    /\{(.+?)\}/g,
    (_, name: string) => `{${spanning.includes(name) ? '*' : matrix.includes(name) ? ';' : ''}${name}}`,
  );
}
