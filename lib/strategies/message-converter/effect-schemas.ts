// Effect's JSON Schema describes a `Schema.Date` as text, while the schema itself takes only a `Date`. So a request that
// follows the document would always be refused. `ast` is Effect's public description of a schema.
import type { Parameter, StartupError } from '../../api.js';
import { isListType, isSchema } from '../../toolkit.js';

interface Ast {
  _tag?: string;
  annotations?: { expected?: string; toCodec?: unknown; toCodecJson?: unknown };
  /** The steps from which it is decoded. The last is what comes in. */
  encoding?: { to: Ast }[];
  propertySignatures?: { type: Ast }[];
  indexSignatures?: { type: Ast }[];
  elements?: Ast[];
  rest?: Ast[];
  types?: Ast[];
  thunk?: () => Ast;
}

const SENT = /^(?:Request(?:Body|Entity|Items|Part|Param|Header)|(?:Path|Matrix)Variable|CookieValue)$/;
/** Ends the search in a schema that is made anew at each level. */
const MOST_NODES = 5000;

/** The mistake, if a client is to send a value under an Effect schema that takes what JSON does not have. */
export function unsendableInput({
  kind,
  type: declared,
  handler,
}: Parameter): StartupError['problems'][number] | undefined {
  const type = isListType(declared) ? declared[0] : declared;
  if (!SENT.test(kind) || !isSchema(type) || type['~standard'].vendor !== 'effect') return undefined;
  const nodes = new Set([(type as { ast?: Ast }).ast ?? {}]);
  for (const node of nodes) {
    const { expected = node._tag, toCodec, toCodecJson } = node.annotations ?? {};
    const isDecoded = node._tag === 'Declaration' && (toCodec ?? toCodecJson) && !expected!.includes('JSON');
    if (!node.encoding && (isDecoded || node._tag === 'BigInt')) {
      const message = `The Effect schema of its ${kind} expects ${expected}, which no request can send.`;
      return { code: 'UNSENDABLE_INPUT', place: handler.name, message, remedy: 'Wrap it in Schema.toCodecJson(…).' };
    }
    if (nodes.size < MOST_NODES) for (const child of childrenOf(node)) nodes.add(child);
  }
  return undefined;
}

function childrenOf(node: Ast): Ast[] {
  const { encoding, propertySignatures = [], indexSignatures = [], elements = [], rest = [], types = [], thunk } = node;
  if (encoding) return [encoding.at(-1)!.to];
  const fields = [...propertySignatures, ...indexSignatures].map(({ type }) => type);
  return [...fields, ...elements, ...rest, ...types, ...(thunk ? [thunk()] : [])];
}
