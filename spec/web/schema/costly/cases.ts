/** Bodies within the default limits that make a schema library do as much as it can, each with its right status. */

/** The same schemas in each library. What a library cannot say is left out, and so are the cases that need it. */
export type Kit = Record<string, any>;

const ROOM = 1_040_000;
const fill = (item: string, last = item, room = ROOM) => `[${`${item},`.repeat(room / (item.length + 1))}${last}]`;
const keys = (value: string) =>
  `{${Array.from({ length: ROOM / (8 + value.length) }, (_, index) => `"${(index + 50_000).toString(36)}":${value}`).join()}}`;
const nest = (levels: number, open: string, core: string, close: string) =>
  open.repeat(levels) + core + close.repeat(levels);
const fields = (count: number, schema: unknown, prefix = 'f') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [prefix + index, schema]));

const rows = (k: Kit, count: number) =>
  Array.from({ length: count }, (_, index) => k.object(fields(5, k.string, `o${index}`)));
const tree = (k: Kit) => k.recursive((self) => k.object({ n: k.array(k.positive), kids: k.array(self) }));
const opFirst = (k: Kit) =>
  k.recursive((self) =>
    k.union([k.string, ...['and', 'or'].map((op) => k.object({ op: k.literal(op), args: k.array(self) }))]),
  );
const opLast = (k: Kit) =>
  k.recursive((self) =>
    k.union([k.string, ...['and', 'or', 'not'].map((op) => k.object({ args: k.array(self), op: k.literal(op) }))]),
  );
const json = (k: Kit) => k.recursive((self) => k.union([k.string, k.positive, k.array(self), k.record(self)]));
const deepTree = (core: string) => nest(60, '{"n":[],"kids":[', `{"kids":[],"n":${core}}`, ']}');
const expression = (levels: number, core: string) => nest(levels, '{"op":"or","args":[', core, ']}');

type Case = [schema: (kit: Kit) => unknown, body: () => string, status: number, needs?: string];

export const cases: Record<string, Case> = {
  'a check that every item fails': [(k) => k.array(k.positive), () => fill('0'), 400],
  'a fault at the very end': [(k) => k.array(k.positive), () => fill('1', '0'), 400],
  'many short lists of faults': [(k) => k.array(k.array(k.positive)), () => fill(fill('0', '0', 1000)), 400],
  'a list of a schema': [(k) => [k.array(k.object(fields(200, k.string)))], () => fill(fill('{}', '{}', 300)), 400],
  'a wide object, missing': [(k) => k.array(k.object(fields(200, k.string))), () => fill('{}', '{}', 27_000), 400],
  'a union that nothing matches': [(k) => k.array(k.union(rows(k, 10))), () => fill('{}'), 400],
  'a short list under a wide union': [(k) => k.array(k.union(rows(k, 40))), () => fill('{}', '{}', 27_000), 400],
  'a union whose last option matches': [
    (k) => k.array(k.union([...rows(k, 2), k.array(k.string)])),
    () => fill('[]'),
    200,
  ],
  'a union of lists whose last option matches': [
    (k) => k.union([k.array(k.string), k.array(k.positive)]),
    () => fill('1'),
    200,
  ],
  'a discriminated union': [
    (k) =>
      k.array(
        k.tagged(
          't',
          ['a', 'b'].map((t) => k.object({ t: k.literal(t), ...fields(9, k.string) })),
        ),
      ),
    () => fill('{"t":"a"}'),
    400,
  ],
  'a record of faults': [(k) => k.record(k.object(fields(9, k.string))), () => keys('{}'), 400],
  'a record of bad keys': [(k) => k.object({ a: k.shortKeys(k.positive) }), () => `{"a":${keys('1')}}`, 400],
  'faults under a long key': [
    (k) => k.record(k.array(k.positive)),
    () => `{"${'k'.repeat(1e6)}":${fill('0', '0', 6000)}}`,
    400,
  ],
  'unknown keys in a strict object': [(k) => k.strict({}), () => keys('0'), 400],
  'unknown keys in an intersection': [
    (k) => k.both(k.strict({}), k.both(k.strict({}), k.strict({}))),
    () => keys('0'),
    400,
  ],
  'the rest of a tuple': [(k) => k.tuple(k.positive), () => fill('0'), 400],
  'an intersection of faults': [
    (k) => k.both(k.array(k.positive), k.array(k.refined(k.positive, () => true))),
    () => fill('0'),
    400,
  ],
  'an intersection of records, valid': [
    (k) => k.both(k.record(k.positive), k.record(k.positive)),
    () => keys('1'),
    200,
  ],
  'a refinement that every item fails': [(k) => k.array(k.refined(k.positive, () => false)), () => fill('1'), 400],
  'an async refinement that every item fails': [
    (k) => k.asyncArray(k.awaited(k.positive, async () => false)),
    () => fill('1'),
    400,
    'awaited',
  ],
  'an async refinement that every item passes': [
    (k) => k.asyncArray(k.awaited(k.positive, async () => true)),
    () => fill('1'),
    200,
    'awaited',
  ],
  'an async refinement that rejects': [
    (k) => k.asyncArray(k.awaited(k.positive, () => Promise.reject(new Error('down')))),
    () => fill('1'),
    500,
    'awaited',
  ],
  'a list of an async schema, valid': [
    (k) => [k.awaited(k.positive, async () => true)],
    () => fill('1'),
    200,
    'awaited',
  ],
  'a transform of every item in a union': [
    (k) => k.union([k.object({ a: k.array(k.mapped(k.positive, (n) => n + 1)) }), k.object({ a: k.string })]),
    () => `{"a":${fill('1')}}`,
    200,
  ],
  'a transform that refuses every item': [(k) => k.array(k.refusing(k.positive)), () => fill('1'), 400],
  'text that is parsed into faults': [
    (k) => k.parsed(k.array(k.object(fields(9, k.string)))),
    () => JSON.stringify(fill('{}')),
    400,
  ],
  'faults that a fallback replaces': [(k) => k.fallback(k.array(k.positive), []), () => fill('0'), 200, 'fallback'],
  'a few faults deep in a recursive schema': [tree, () => deepTree(fill('0', '0', 6400)), 400],
  'many faults deep in a recursive schema': [tree, () => deepTree(fill('0')), 400],
  'a transform deep in a recursive schema': [
    (k) => k.recursive((self) => k.object({ n: k.array(k.mapped(k.positive, (n) => n + 1)), kids: k.array(self) })),
    () => deepTree(fill('1')),
    200,
  ],
  'a deep and wide tree that is valid': [
    tree,
    () => nest(60, '{"n":[],"kids":[', fill('{"n":[],"kids":[]}').slice(1, -1), ']}'),
    200,
  ],
  'a small fault in a recursive union': [opFirst, () => expression(24, '0'), 400],
  'a small valid value in a recursive union': [opLast, () => expression(60, '"x"'), 200],
  'a recursive union that is told apart last': [opLast, () => expression(60, '0'), 400],
  'a large valid value in a recursive union': [
    opLast,
    () => expression(60, fill('{"op":"not","args":[""]}').slice(1, -1)),
    200,
  ],
  'a fault at the end of a recursive union': [opLast, () => expression(60, fill('""', '0').slice(1, -1)), 400],
  'any JSON, with a fault at the end': [json, () => nest(120, '[', fill('{}', '0'), ']'), 400],
  'a union that recurs through getters': [
    (k) => k.withGetters(),
    () => expression(60, fill('""', '0').slice(1, -1)),
    400,
    'withGetters',
  ],
  'a recursive intersection': [
    (k) =>
      k.recursive((self) =>
        k.both(k.object({ kids: k.array(self) }), k.object({ kids: k.array(self), n: k.positive })),
      ),
    () => nest(60, '{"n":1,"kids":[', '', ']}'),
    200,
  ],
};
