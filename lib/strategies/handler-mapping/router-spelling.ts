import { getOrAdd } from '../../support/objects.js';
import type { Layer } from './koa-router.js';

/** One way to write a route out: the fixed texts, with a variable between each two. */
type Form = readonly string[];

/** An escaped character, a `:variable` or `*wildcard`, or any other character. */
const TOKEN = /\\.|[:*](?:"[^"]+"|[\p{ID_Continue}$]+)|./gsu;

const formsByLayer = new WeakMap<Layer, readonly Form[]>();

/**
 * A path that a route matches, as the route spells it. A router ignores case and a trailing slash, so an interceptor
 * on `/admin` has to see `/ADMIN/` as `/admin`. What the variables took is left as it was sent.
 */
export function spellingsOf(layer: Layer, path: string): string[] {
  const pattern = layer.path;
  const forms = typeof pattern === 'string' ? getOrAdd(formsByLayer, layer, () => parseForms(pattern)) : [];
  const values = layer.regexp.exec(path)?.slice(1).filter(Boolean) ?? [];
  const sent = path.toLowerCase();
  const candidates = forms
    .filter((form) => form.length === values.length + 1)
    .map((form) => form.map((text, index) => text + (values[index] ?? '')).join(''));
  const spelled = candidates.find((text) => sent === text.toLowerCase() || sent === `${text.toLowerCase()}/`);
  return spelled === undefined ? guessSpellings(layer, path) : [spelled];
}

/** For a regular expression, or a syntax that is not known here. A guess too many only makes more interceptors run. */
function guessSpellings({ path: pattern, regexp }: Layer, path: string): string[] {
  const trimmed = path.replace(/(?<=.)\/$/, '');
  const plain = regexp.test(trimmed) ? trimmed : path;
  if (!regexp.ignoreCase) return [plain];
  const source = typeof pattern === 'string' ? pattern : pattern.source;
  const words = source.replace(/\\.|\[.*?\]|:\w+/g, ' ').match(/[a-z]+/gi) ?? [];
  const asInRoute = (sent: string): string => words.find((word) => word.toLowerCase() === sent.toLowerCase()) ?? sent;
  return [plain, plain.toLowerCase()].map((text) => text.replace(/[a-z]+/gi, asInRoute));
}

function parseForms(pattern: string): Form[] {
  return readForms(pattern.match(TOKEN) ?? []);
}

/** Takes tokens up to the end of the current group. Each `{optional}` group doubles the forms. */
function readForms(tokens: string[]): Form[] {
  let forms: Form[] = [['']];
  for (let token = tokens.shift(); token !== undefined && token !== '}'; token = tokens.shift()) {
    const tails = token === '{' ? [...readForms(tokens), ['']] : [formOf(token)];
    forms = forms.flatMap((form) => tails.map((tail) => concat(form, tail)));
  }
  return forms;
}

function formOf(token: string): Form {
  return /^[:*]./.test(token) ? ['', ''] : [token.replace(/^\\/, '')];
}

function concat(head: Form, [first, ...rest]: Form): Form {
  return [...head.slice(0, -1), head.at(-1)! + first!, ...rest];
}
