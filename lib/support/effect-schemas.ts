// Effect's JSON Schema does not always say what its schema does. `ast`, its public description of a schema, shows where.

interface Ast {
  _tag?: string;
  annotations?: { expected?: string; toCodec?: unknown; toCodecJson?: unknown };
  /** The steps from which it is decoded. The last is what comes in. */
  encoding?: { to: Ast }[];
  propertySignatures?: { type: Ast }[];
  indexSignatures?: { type: Ast }[];
  typeParameters?: Ast[];
  elements?: Ast[];
  rest?: Ast[];
  types?: Ast[];
  thunk?: () => Ast;
}

/** Ends the search in a schema that is made anew at each level. */
const MOST_NODES = 5000;

/** What it expects that JSON does not have. `Schema.Date` is described as text, and takes only a `Date`. */
export function unsendableInput(schema: object): string | undefined {
  for (const node of nodesOf(schema, 'input')) {
    const { expected = node._tag! } = node.annotations ?? {};
    if (node._tag === 'BigInt' || (hasJsonForm(node) && !expected.includes('JSON'))) return expected;
  }
  return undefined;
}

/** Whether it has a custom check or a class, which is described as anything at all. */
export function hasOpaqueOutput(schema: object): boolean {
  return nodesOf(schema, 'output').some((node) => node._tag === 'Declaration' && !hasJsonForm(node));
}

function hasJsonForm({ _tag, annotations }: Ast): boolean {
  return _tag === 'Declaration' && (annotations?.toCodec ?? annotations?.toCodecJson) !== undefined;
}

function nodesOf({ ast = {} }: { ast?: Ast }, side: 'input' | 'output'): Ast[] {
  const sideOf = (node: Ast): Ast => (side === 'input' && node.encoding ? sideOf(node.encoding.at(-1)!.to) : node);
  const nodes = new Set([sideOf(ast)]);
  for (const node of nodes) {
    const fields = [node.propertySignatures, node.indexSignatures].flat().map((field) => field?.type);
    const children = [fields, node.typeParameters, node.elements, node.rest, node.types, node.thunk?.()].flat();
    for (const child of children) if (child && nodes.size < MOST_NODES) nodes.add(sideOf(child));
  }
  return [...nodes];
}
