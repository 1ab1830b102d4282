import { Int, type Shape } from '../../api.js';
import { runGenerated } from '../../support/generated-code.js';
import { dateText, isPlainDate, toJson } from '../../support/json.js';
import { getOrAdd } from '../../support/objects.js';

/** Gives `undefined` for a value that it leaves to `toJson`. */
type Writer = (value: unknown) => string | undefined;

// oxlint-disable-next-line no-control-regex -- these are what JSON escapes
const NEEDS_ESCAPES = /["\\\x00-\x1f\ud800-\udfff]/;
/** Ends the descent into a schema that is made anew at each level. */
const MOST_SHAPES = 300;

/** What a call of `toJson` for one part loses, and what a date gains, in characters of ordinary output. */
const CALL = 250;
const DATE = 1000;
/** How many values go straight to `toJson` after one that was written at a loss. */
const PAUSE = 100;
/** The loss on the value that is being written. */
let loss = 0;

/**
 * Gives the same text as `toJson` for any value, but sooner for one of this shape. Each object and list of the shape
 * gets a function of its own, and whatever part of a value is otherwise goes to `toJson`. Many such parts take longer
 * than the whole value would, so after a value like that the writer steps aside for a while. Field names enter the code
 * only as JSON strings.
 */
export function tunedJson(root: Shape): Writer {
  if (root.kind !== 'object' && root.kind !== 'list') return toJson;
  const names = new Map<Shape, string>();
  const writerOf = (shape: Shape): string =>
    (shape.kind === 'object' || shape.kind === 'list') && (names.size < MOST_SHAPES || names.has(shape))
      ? getOrAdd(names, shape, () => `write${names.size}`)
      : 'writeAny';
  let code = `return ${writerOf(root)};`;
  // The map grows while it is read.
  for (const [shape, name] of names) code += structureCode(name, shape, writerOf);
  const write = runGenerated<Writer>(code, { handOn, escape, writeAny }) ?? toJson;
  let paused = 0;
  return (value) => {
    if (paused-- > 0) return toJson(value);
    loss = 0;
    const text = write(value) ?? toJson(value);
    paused = loss > (text?.length ?? 0) ? PAUSE : 0;
    return text;
  };
}

type WriterOf = (shape: Shape) => string;

/** Tries each list or object that the shape may be. */
function structureCode(name: string, shape: Shape, writerOf: WriterOf): string {
  const optionsOf = (each: Shape | undefined): Shape[] => {
    if (each?.kind !== 'object' && each?.kind !== 'list') return [];
    return [...((each.kind === 'object' && each.variants) || [each]), ...optionsOf(each.or)];
  };
  const options = optionsOf(shape);
  return `
    function ${name}(value) {
      if (typeof value !== 'object' || value === null || value.toJSON !== undefined) return writeAny(value);
      return ${options.map((_, index) => `${name}_${index}(value) ??`).join(' ')} handOn(value);
    }
    ${options.map((option, index) => `function ${name}_${index}(value) { ${bodyOf(option, writerOf)} }`).join('\n')}`;
}

function bodyOf(shape: Shape, writerOf: WriterOf): string {
  if (shape.kind === 'object') return shape.rest ? '' : objectCode(shape, writerOf);
  if (shape.kind !== 'list' || shape.positions) return '';
  const item = shape.item(0);
  const { guard, quote, text } = fieldCode('item', item, writerOf);
  // V8 writes a run of numbers or words faster than they can be added up.
  const isRun = item.kind === 'literal' || (item.kind === 'scalar' && item.type !== Date);
  return `
    if (!Array.isArray(value) ${isRun ? '|| value.length > 4' : ''}) return;
    if (value.length === 0) return '[]';
    let text = '[${quote}';
    for (let index = 0; index < value.length; index++) {
      let item = value[index];
      if (${guard}) return;
      text += index === 0 ? ${text} : '${quote},${quote}' + ${text};
    }
    return text + '${quote}]';`;
}

/** For a plain object whose keys are among the shape's fields, in their order. */
function objectCode(shape: Extract<Shape, { kind: 'object' }>, writerOf: WriterOf): string {
  const fields = Array.from(shape.fields, ([name, field], index) => ({
    key: JSON.stringify(name),
    variable: `f${index}`,
    optional: field().optional,
    ...fieldCode(`f${index}`, field(), writerOf),
  }));
  const each = (write: (field: (typeof fields)[number]) => string): string => fields.map(write).join('\n');

  // Each `+` costs about as much as a field, so all the fixed text between two values is one literal.
  let pending = '{';
  let comma: '' | ',' | 'unknown' = '';
  const append = ({ key, variable, optional, quote, text }: (typeof fields)[number]): string => {
    const isDynamic = comma === 'unknown';
    const label = `${isDynamic ? '' : comma}${key}:${quote}`;
    const lead = isDynamic ? `(text === '{' ? '' : ',') + ` : '';
    const before = pending;
    comma = optional && comma !== ',' ? 'unknown' : ',';
    pending = optional ? '' : quote;
    if (!optional) return `text += ${lead}${JSON.stringify(before + label)} + ${text};`;
    const flush = before && `text += ${JSON.stringify(before)};`;
    return `${flush} if (${variable} !== undefined) text += ${lead}${JSON.stringify(label)} + ${text}${quote && ` + '"'`};`;
  };
  return `
    let at = 0, keys = 0;
    for (const key in value) {
      switch (at) {
        ${fields.map(({ key, optional }, index) => `case ${index}: if (key === ${key}) { at = ${index + 1}; break; } ${optional ? '' : 'return;'}`).join('\n')}
        default: return;
      }
      keys++;
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) return;
    ${each(({ key, variable }) => `let ${variable} = value[${key}]; if (${variable} !== undefined) keys--;`)}
    if (keys !== 0) return;
    ${each(({ variable, optional, guard }) => `if (${optional ? `${variable} !== undefined && ` : ''}${guard}) return;`)}
    let text = '';
    ${each(append)}
    return text + ${JSON.stringify(`${pending}}`)};`;
}

/** For one field or item: what shows that it cannot be written here, the quote around its text, and that text. */
function fieldCode(variable: string, shape: Shape, writerOf: WriterOf): Record<'guard' | 'quote' | 'text', string> {
  const isText = shape.kind === 'literal' && shape.values.every((value) => typeof value === 'string');
  const type = shape.nullable ? undefined : shape.kind === 'scalar' ? shape.type : isText ? String : undefined;
  if (type === String) return { guard: `typeof ${variable} !== 'string'`, quote: '"', text: `escape(${variable})` };
  if (type === Number || type === Int) return { guard: `!Number.isFinite(${variable})`, quote: '', text: variable };
  if (type === Boolean) return { guard: `typeof ${variable} !== 'boolean'`, quote: '', text: variable };
  return { guard: `(${variable} = ${writerOf(shape)}(${variable})) === undefined`, quote: '', text: variable };
}

function writeAny(value: unknown): string | undefined {
  if (typeof value === 'string') return `"${escape(value)}"`;
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return String(value as number);
  if (isPlainDate(value)) {
    loss -= DATE;
    return `"${dateText(value)}"`;
  }
  // `toJSON` is given the value's key, which only the object that holds it knows.
  return (value as { toJSON?: unknown } | undefined)?.toJSON === undefined ? handOn(value) : undefined;
}

function handOn(part: unknown): string | undefined {
  const text = toJson(part);
  loss += CALL + (text?.length ?? 0);
  return text;
}

function escape(text: string): string {
  return NEEDS_ESCAPES.test(text) ? handOn(text)!.slice(1, -1) : text;
}
