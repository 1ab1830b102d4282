import type { Content, JsonSchema } from './model.js';

export const FORM = 'application/x-www-form-urlencoded';
export const MULTIPART = 'multipart/form-data';

const FAMILIES = {
  json: /[/+]json$/,
  lines: /\/(?:x-)?(?:ndjson|jsonl(?:ines)?)$/,
  events: /^text\/event-stream$/,
  form: /^application\/x-www-form-urlencoded$/,
  multipart: /^multipart\//,
  xml: /[/+]xml$/,
  text: /^text\//,
  any: /^(?:\*|application)\/\*$/,
};

/** How the content of a media type is laid out. */
export type Family = keyof typeof FAMILIES | 'binary';

export function familyOf(mediaType: string): Family {
  const essence = mediaType.split(';', 1)[0]!.trim().toLowerCase();
  return (Object.entries(FAMILIES).find(([, pattern]) => pattern.test(essence))?.[0] ?? 'binary') as Family;
}

/** The types of a `consumes` or `produces` list, without its exclusions. */
export function namedTypes(list: readonly string[]): string[] {
  return list.filter((type) => !type.startsWith('!'));
}

export function contentOf(mediaTypes: readonly string[], schemaFor: (family: Family) => JsonSchema): Content {
  return Object.fromEntries(mediaTypes.map((mediaType) => [mediaType, { schema: schemaFor(familyOf(mediaType)) }]));
}
