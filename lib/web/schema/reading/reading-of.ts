import { hasOpaqueOutput } from '../../../support/effect-schemas.js';
import { oncePer } from '../../../support/once.js';
import { type DeclaredType, isListType, isSchema } from '../declared-type.js';
import { readArktype } from '../libraries/arktype.js';
import { readValibot } from '../libraries/valibot.js';
import { readZod } from '../libraries/zod/read.js';
import { readJsonSchema } from './json-schema.js';
import { ANYTHING, type Reading, scalar } from './reading.js';

/** zod and valibot are read directly, because their JSON Schema is optional and has no dates or files. */
export const readingOf: (type: DeclaredType) => Reading = oncePer((type) => {
  if (type === Object) return ANYTHING;
  if (isListType(type)) return { kind: 'list', rest: () => readingOf(type[0]) };
  if (!isSchema(type)) return scalar(type);
  const { vendor } = type['~standard'];
  const schema = type as object;
  if (vendor === 'zod') return readZod(schema);
  if (vendor === 'valibot') return readValibot(schema);
  if (vendor === 'arktype') return readArktype(schema);
  const reading = readJsonSchema(schema);
  const opaque: Reading = { kind: 'opaque', name: "Effect's Schema.declare or Schema.instanceOf" };
  return vendor === 'effect'
    ? { ...reading, output: () => (hasOpaqueOutput(schema) ? opaque : reading.output()) }
    : reading;
});
