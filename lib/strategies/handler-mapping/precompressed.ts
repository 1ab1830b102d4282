import type { Context } from 'koa';
import { commaList } from '../../support/text.js';
import { findFile } from './find-file.js';

/** The smallest first. */
const ENCODINGS = [
  { encoding: 'br', extension: '.br' },
  { encoding: 'gzip', extension: '.gz' },
];

/** The compressed copy beside a file that the client would most like to have, unless it would rather have the file. */
export async function findCompressed(
  root: string,
  names: readonly string[],
  ctx: Context,
): Promise<{ file: string; encoding: string } | undefined> {
  ctx.vary('Accept-Encoding');
  const qualities = qualitiesIn(ctx.get('Accept-Encoding'));
  const quality = (encoding: string): number => qualities.get(encoding) ?? qualities.get('*') ?? 0;
  for (const { encoding, extension } of ENCODINGS.toSorted((a, b) => quality(b.encoding) - quality(a.encoding))) {
    if (quality(encoding) === 0 || quality(encoding) < quality('identity')) break;
    const file = await findFile(root, names.with(-1, names.at(-1)! + extension));
    if (file) return { file, encoding };
  }
  return undefined;
}

/** Koa's `acceptsEncodings` breaks a tie by the client's order, and browsers list gzip before br. */
function qualitiesIn(header: string): Map<string, number> {
  return new Map(
    commaList(header.toLowerCase()).map((entry) => {
      const [name = '', quality = '1'] = entry.split(';').map((part) => part.trim().replace(/^q=/, ''));
      return [name === 'x-gzip' ? 'gzip' : name, Number(quality) || 0];
    }),
  );
}
