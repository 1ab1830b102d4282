// Compiles every ```ts block of the manual as a module of its own, and checks that links between pages lead somewhere.
// Usage: check-docs.mjs [PAGE.md ...]
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const allPages = () => [
  'README.md',
  'SECURITY.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const pages = process.argv.length > 2 ? process.argv.slice(2) : allPages();

/** Each sample is padded to the line where it stands, so that the compiler's positions are the page's. */
function samplesOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map(({ 1: code, index }) => ({
    page,
    legacy: code.startsWith('// experimentalDecorators'),
    source: `${'\n'.repeat(text.slice(0, index).split('\n').length)}${code}\nexport {};\n`,
  }));
}

function compile(samples, experimentalDecorators) {
  if (samples.length === 0) return [];
  mkdirSync('.tmp', { recursive: true });
  const folder = mkdtempSync('.tmp/docs-');
  try {
    const compilerOptions = { experimentalDecorators, noUnusedLocals: false, noUnusedParameters: false };
    const config = { extends: '../../tsconfig.json', compilerOptions, include: ['.'] };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    for (const [index, { source }] of samples.entries()) writeFileSync(join(folder, `sample-${index}.ts`), source);
    const { status, stdout, stderr } = spawnSync('npx', ['tsc', '-p', folder], { encoding: 'utf8' });
    return status === 0 ? [] : [(stdout + stderr).replace(/\S*sample-(\d+)\.ts/g, (_, index) => samples[index].page)];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function brokenLinks(page) {
  const prose = (file) => readFileSync(file, 'utf8').replace(/^```.*?^```$/gms, '');
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-');
  return [
    ...prose(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g),
  ].flatMap(([link, path, anchor]) => {
    const target = path ? resolve(dirname(page), path) : page;
    const headings = () => [...prose(target).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => anchorOf(heading));
    return existsSync(target) && (!anchor || headings().includes(anchor))
      ? []
      : `${page}: ${link.slice(1)} leads nowhere`;
  });
}

const samples = pages.flatMap(samplesOf);
const faults = [
  ...[false, true].flatMap((legacy) =>
    compile(
      samples.filter((sample) => sample.legacy === legacy),
      legacy,
    ),
  ),
  // A single page may link to one that is not written yet.
  ...(process.argv.length > 2 ? [] : pages.flatMap(brokenLinks)),
];
console.log(faults.length > 0 ? faults.join('\n') : `${samples.length} samples in ${pages.length} pages compile.`);
process.exitCode = faults.length > 0 ? 1 : 0;
