// Holds three rules over lib/: no import cycles (type imports count), the dispatcher reaches no built-in strategy,
// and the plugins and the command use the core only through the package's name.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const root = process.argv[2] ?? 'lib';
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));
const sources = new Map(files.map((file) => [file, readFileSync(`${root}/${file}`, 'utf8')]));
const imports = new Map(
  files.map((file) => {
    const specifiers = [...sources.get(file).matchAll(/(?:\bfrom|\bimport)\s*\(?'(\.[^']*)'/g)].map(
      (match) => match[1],
    );
    return [file, specifiers.map((specifier) => posix.join(posix.dirname(file), specifier.replace(/js$/, 'ts')))];
  }),
);
const faults = [];

/** Calls `visit` once for each module that `file` reaches, with the chain of imports that led there. */
function walk(file, visit, seen, chain = []) {
  if (chain.includes(file)) faults.push(`Import cycle: ${[...chain.slice(chain.indexOf(file)), file].join(' → ')}`);
  if (seen.has(file)) return;
  seen.add(file);
  visit(file, [...chain, file]);
  for (const next of imports.get(file) ?? []) walk(next, visit, seen, [...chain, file]);
}

// A built-in is any exported class that implements the interface of a kind, or that the defaults list.
const defaults = readFileSync(`${root}/dispatcher.properties`, 'utf8');
const kinds = [...defaults.matchAll(/^([A-Z]\w+)=/gm)].map((match) => match[1]);
const listed = [...defaults.matchAll(/#(\w+)/g)].map((match) => match[1]);
const builtIn = new RegExp(`\\bclass (?:(?:${listed.join('|')})\\b|\\w+ implements (?:${kinds.join('|')})\\b)`);

const seen = new Set();
for (const entry of ['dispatcher.ts', 'start.ts']) {
  if (!sources.has(entry)) faults.push(`${entry} is missing.`);
  walk(
    entry,
    (file, chain) =>
      builtIn.test(sources.get(file) ?? '') && faults.push(`The dispatcher imports a built-in: ${chain.join(' → ')}`),
    seen,
  );
}
for (const file of files) walk(file, () => {}, seen);

const outsider = (file) => /^(?:plugins\/[^/]+|cli)\//.exec(file)?.[0];
for (const [file, targets] of imports) {
  for (const target of targets.filter((other) => outsider(other) !== outsider(file))) {
    faults.push(`${file} imports ${target}, across the public API.`);
  }
}

console.log(faults.length > 0 ? [...new Set(faults)].join('\n') : `${files.length} modules keep the import rules.`);
process.exitCode = faults.length > 0 ? 1 : 0;
