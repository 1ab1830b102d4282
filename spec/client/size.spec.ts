import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

describe('The client in a bundle for browsers', () => {
  it('is under 3 kB gzipped, and holds only its own modules', async () => {
    const { outputFiles, metafile } = await build({
      entryPoints: ['lib/client/index.ts'],
      bundle: true,
      minify: true,
      format: 'esm',
      platform: 'browser',
      target: 'es2022',
      write: false,
      metafile: true,
    });
    const { length } = gzipSync(outputFiles[0]!.contents);
    assert.ok(length < 3000, `${length} bytes`);
    assert.deepEqual(
      Object.keys(metafile.inputs).filter((file) => !file.startsWith('lib/client/')),
      [],
    );
  });
});
