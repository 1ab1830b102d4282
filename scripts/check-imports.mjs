// Holds the layers of lib/ that docs/architecture.md describes. Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** What each layer may import besides itself. `public` is the package's own name, with any subpath. */
const LAYERS = {
  support: [],
  web: ['support'],
  core: ['web', 'support'],
  strategies: ['api.ts', 'toolkit.ts', 'support'],
  plugins: ['public'],
  cli: ['public'],
  client: ['public'],
  testing: ['public'],
  'index.ts': ['api.ts', 'top', 'strategies'],
  'api.ts': ['top', 'core', 'web', 'support'],
  'toolkit.ts': ['core', 'web', 'support'],
  top: ['core', 'web', 'support'],
};

const root = process.argv[2] ?? 'lib';
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));
const sources = new Map(files.map((file) => [file, readFileSync(`${root}/${file}`, 'utf8')]));
const faults = [];

const layerOf = (file) => (file.split('/')[0] in LAYERS ? file.split('/')[0] : 'top');
/** `core/binding` for any file in or below that folder. A file that lies higher stands for itself. */
const folderOf = (file) => file.split('/').slice(0, 2).join('/');

/** The files that a file imports by relative paths. Reports each import that its layer may not have. */
function importsOf(file) {
  const layer = layerOf(file);
  const statements = /^(?:import|export)\b[^;'=]*?(?:from )?'([^']*)';|\bimport\('([^']*)'\)/gm;
  return [...sources.get(file).matchAll(statements)].flatMap(([, listed, specifier = listed]) => {
    const isPublic = /^koa-webmvc(?:\/|$)/.test(specifier);
    if (!isPublic && !specifier.startsWith('.')) return [];
    const target = isPublic ? specifier : posix.join(posix.dirname(file), specifier.replace(/\.js$/, '.ts'));
    const reached = isPublic ? 'public' : layerOf(target);
    const isOwn = reached === layer && (layer !== 'plugins' || folderOf(target) === folderOf(file));
    if (!isOwn && !LAYERS[layer].includes(reached)) faults.push(`${file} imports ${target}, across the layers.`);
    return isPublic ? [] : target;
  });
}

function reportCycles(graph) {
  const seen = new Set();
  const walk = (node, chain) => {
    if (chain.includes(node)) faults.push(`Import cycle: ${[...chain.slice(chain.indexOf(node)), node].join(' → ')}`);
    if (seen.has(node)) return;
    seen.add(node);
    for (const next of graph.get(node) ?? []) walk(next, [...chain, node]);
  };
  for (const node of graph.keys()) walk(node, []);
}

const imports = new Map(files.map((file) => [file, importsOf(file)]));
const folders = new Map();
for (const [file, targets] of imports) {
  const from = folderOf(file);
  folders.set(from, [...(folders.get(from) ?? []), ...targets.map(folderOf).filter((to) => to !== from)]);
  if (layerOf(file) === 'web' && /^(?!\s*(?:\/?\*|\/\/)).*(?<![-/])\bmvc\b/m.test(sources.get(file))) {
    faults.push(`${file} uses ctx.mvc, which web/ does not know.`);
  }
}
reportCycles(imports);
reportCycles(folders);

console.log(faults.length > 0 ? [...new Set(faults)].join('\n') : `${files.length} modules keep the import rules.`);
process.exitCode = faults.length > 0 ? 1 : 0;
