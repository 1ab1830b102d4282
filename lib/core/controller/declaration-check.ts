import { isObject } from '../../support/objects.js';
import { didYouMean, editDistance } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { isDeclaredType, isListType, isSchema } from '../../web/schema/declared-type.js';
import type { Settings } from '../config/settings.js';
import type { Parameter } from './handler-method.js';
import { secondCopy } from './second-copy.js';

/** The kinds whose name is what a value is found by. */
const NAMED = [
  'PathVariable',
  'MatrixVariable',
  'RequestParam',
  'RequestHeader',
  'CookieValue',
  'RequestPart',
  'RequestAttribute',
  'SessionAttribute',
  'Arg',
];
const UNNAMED = ['RequestBody', 'RequestEntity', 'RequestItems', 'RequestParts', 'Principal'];

/** What other frameworks call our options. */
const SYNONYMS = new Map([
  ['defaultValue', 'default'],
  ['optional', 'required: false'],
]);
const JSON_SCHEMA_KEYS = [
  'type',
  'properties',
  'items',
  'enum',
  'const',
  'anyOf',
  'oneOf',
  'allOf',
  '$ref',
  '$schema',
  'schema',
];
const USE_A_SCHEMA =
  'Pass a Standard Schema as the type, such as z.object({ … }). One of TypeBox, or a JSON Schema, needs an adapter that gives it `~standard`.';

const checked = new WeakSet<Parameter>();
const textDefaults = new WeakSet<Parameter>();

/**
 * Stops start-up for a declaration of which some part would be ignored, and fills the placeholders in its name and its
 * default. It does so once for each parameter.
 */
export function checkDeclaration(parameter: Parameter, settings: Settings, problems: Problems): void {
  if (checked.has(parameter)) return;
  const { kind, name, type, options, handler, index } = parameter;
  const warn = (code: string, message: string, remedy: string): void =>
    problems.warn({ code, place: `${handler.name}, parameter ${index + 1}`, message, remedy });

  if (isSchema(options) || Symbol.for('TypeBox.Kind') in options) throw schemaAsOptions(kind);
  if (options['name'] === 'Int') throw secondCopy('Its type, Int,');
  // A plugin's own declaration, and `Arg(Class)`, may have any options.
  const isNamed = NAMED.includes(kind) || kind === 'Value';
  if (!isNamed && !UNNAMED.includes(kind)) return;
  if (type !== undefined && !isUsable(type))
    throw invalid(`The list in ${kind}(…) holds no type that can be checked.`, USE_A_SCHEMA);
  if (kind === 'Arg' && name === undefined && type !== undefined) return;

  for (const key of unknownOptions(parameter)) {
    warn(
      'UNKNOWN_OPTION',
      `${kind}(…) has no option ${key}, and ignores it.`,
      'Put a rule for the value into its schema.',
    );
  }
  if (!isNamed && name !== undefined) {
    warn('UNKNOWN_OPTION', `${kind}(…) takes no name, and gives the whole value.`, `Remove '${name}'.`);
  }
  if (name === undefined && (kind === 'RequestPart' || kind === 'Value' || (type && kind.endsWith('Attribute')))) {
    throw invalid(`${kind} has no name.`, `Write ${kind}('name', type).`);
  }
  if (isNamed) fillPlaceholders(parameter, settings, warn);
  checked.add(parameter);
}

/** The default, if it is text from the settings that nobody has converted yet. */
export function takeDefaultText(parameter: Parameter): string | undefined {
  return textDefaults.delete(parameter) ? (parameter.options['default'] as string) : undefined;
}

/** A schema checks the items of a list, but not those of a list in a list. */
function isUsable(type: unknown, depth = 0): boolean {
  if (!isDeclaredType(type)) return false;
  return isListType(type) ? isUsable(type[0], depth + 1) : depth < 2 || !isSchema(type);
}

/** The options that are not ours, but may be a plugin's. It throws for those that are clearly a mistake. */
function unknownOptions({ kind, type, options }: Parameter): string[] {
  const known = ['required', 'default', 'description', ...(kind === 'MatrixVariable' ? ['pathVar'] : [])];
  const unknown = Object.keys(options).filter((key) => !known.includes(key));
  const isUntyped = type === undefined || type === String || kind === 'RequestPart';
  // The fields of an object schema are schemas or, for arktype, text.
  const isField = (key: string): boolean => isObject(options[key]) || (!type && typeof options[key] === 'string');
  for (const key of unknown) {
    const meant =
      SYNONYMS.get(key) ?? known.find((option) => editDistance(key.toLowerCase(), option.toLowerCase()) <= 2);
    if (meant && !isSchema(options[key])) throw invalid(`${kind}(…) has no option ${key}.`, didYouMean(key, [meant]));
    if (isUntyped && (JSON_SCHEMA_KEYS.includes(key) || isField(key))) throw schemaAsOptions(kind);
  }
  if (Object.values(options).some(isSchema)) throw schemaAsOptions(kind);
  const { required = false, pathVar = '' } = options;
  if (typeof required !== 'boolean') throw invalid('The option required is not a boolean.', 'Write true or false.');
  if (typeof pathVar !== 'string') throw invalid('The option pathVar is not text.', "Give a path variable's name.");
  return unknown;
}

function fillPlaceholders(
  parameter: Parameter,
  settings: Settings,
  warn: (...words: [string, string, string]) => void,
): void {
  const { kind, name, type = String, options } = parameter;
  // The name of a `Value` is its text, which its resolver fills.
  if (name?.includes('${') && kind !== 'Value') Object.assign(parameter, { name: settings.expand(name) });
  const text = options['default'];
  if (typeof text !== 'string' || !text.includes('${')) return;
  try {
    // The declaration's own options may serve other dispatchers, with other settings.
    Object.assign(parameter, { options: { ...options, default: settings.expand(text) } });
    textDefaults.add(parameter);
  } catch (error) {
    // Text such as 'Dear ${name}' may be the application's own template.
    if ((type !== String && !isSchema(type)) || /^\$\{.*\}$/s.test(text)) throw error;
    warn(
      'UNRESOLVED_PLACEHOLDER',
      `No setting fills the default ${text}, so it stays as it is.`,
      'Write $${ for a literal ${.',
    );
  }
}

function schemaAsOptions(kind: string): StartupError {
  return invalid(
    `${kind}(…) has a schema, or the fields of one, where its options belong, so nothing would be checked.`,
    USE_A_SCHEMA,
  );
}

function invalid(message: string, remedy: string): StartupError {
  return StartupError.of('INVALID_PARAMETER', message, remedy);
}
