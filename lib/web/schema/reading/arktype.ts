// arktype is read through its JSON Schema, in which what a morph gives looks like a declared `unknown`. To tell them
// apart, this file looks at the morph nodes that `select` gives, whose members are private. If they are missing, the
// output counts as unknown. See spec/web/schema/reading.spec.ts.
import type { Class } from '../../../support/objects.js';
import { once, oncePer } from '../../../support/once.js';
import { type JsonSchema, readJsonSchema, type Side, SINGLE_VALUE } from './json-schema.js';
import { literal, type Reading, scalar, TRANSFORM } from './reading.js';

type Predicate = (value: unknown, context: object) => unknown;

/** A type, or a step of a morph, which may be a plain function. */
interface Node {
  kind?: string;
  expression?: string;
  inner?: { in?: Node; predicate?: { predicate: Predicate }[] };
  morphs?: Node[];
  select?(kind: 'morph'): Node[];
}

/** What arktype says of a part that JSON Schema has no words for. */
interface Unsayable {
  code: string;
  base: JsonSchema;
  proto?: Class;
  domain?: string;
  unit?: unknown;
  predicate?: Predicate;
}

/** What a predicate may use of arktype's context to refuse a value. */
const REFUSALS = { reject: () => false, mustBe: () => false };

export const readArktype: (type: object) => Reading = oncePer((type) => {
  const morphs = (type as Node).select?.('morph');
  const reading = readJsonSchema(type, (side) => ({ fallback: (part: Unsayable) => standIn(part, side, morphs!) }));
  const isUnknown = morphs?.some((morph) => !morph.morphs || morph.expression!.endsWith('Out<unknown>')) ?? true;
  return { ...reading, output: isUnknown ? () => TRANSFORM : reading.output, converts: morphs?.length !== 0 };
});

function standIn({ code, base, proto, domain, unit, predicate }: Unsayable, side: Side, morphs: Node[]): JsonSchema {
  const said = (reading: Reading): JsonSchema => ({ 'x-reading': () => reading });
  if (code === 'unit') return said(literal([unit]));
  if (code === 'date' || code === 'proto') return said(scalar(proto ?? Date));
  if (code === 'domain') return said(domain === 'bigint' ? scalar(BigInt) : SINGLE_VALUE);
  if (!predicate) return base;
  const rules = [...(base['x-rules'] ?? []), (value: unknown) => predicate(value, REFUSALS)];
  const isBare = side === 'output' && Object.keys(base).every((key) => key === 'x-rules');
  const before = isBare ? morphs.flatMap((morph) => narrowedBy(predicate, morph)) : [];
  if (before.length === 0) return { ...base, 'x-rules': rules };
  // One predicate on different types leaves it open which of them stands here.
  const [step, other] = new Set(before);
  // Of what a function gives, nothing is known. Then, too, only a single value may be sent.
  return { 'x-rules': rules, 'x-reading': once(() => (other || !step!.kind ? SINGLE_VALUE : readArktype(step!))) };
}

/** `.narrow()` after a morph adds a step that says nothing but its predicate. Gives the last step that says more. */
function narrowedBy(predicate: Predicate, { inner, morphs = [] }: Node): Node[] {
  const steps = [...(inner?.in ? [inner.in] : []), ...morphs];
  const last = steps.findLastIndex((step) => Object.keys(step.inner ?? {}).join() !== 'predicate');
  const predicates = steps.slice(last + 1).flatMap((step) => step.inner!.predicate!);
  return last >= 0 && predicates.some((each) => each.predicate === predicate) ? [steps[last]!] : [];
}
