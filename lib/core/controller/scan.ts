import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isObject } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { importExports, locate, startedScript } from '../config/modules.js';
import { LIBRARY, unlessBundled } from '../library.js';
import { RouteGroup, ungroup } from './group.js';
import { Component, Controller, ControllerAdvice } from './markers.js';
import { isForeignTable, RouteTable } from './route-table.js';

const MODULE = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const IGNORED = /^\.|^(?:node_modules|__tests__)$|\.(?:d|spec|test)\.[cm]?[jt]sx?$/;

/**
 * The controllers, components, advice, tables and groups that the modules in these folders and below export, in path order.
 * A class is left out if an instance of it is exported too, or is among those `given`. What is in a group is served
 * only there.
 */
export async function scan(
  folders: readonly (string | URL)[],
  given: readonly unknown[],
  problems: Problems,
): Promise<object[]> {
  const found: object[] = [];
  for (const folder of folders) {
    const place = `options.scan (${String(folder)})`;
    if (!LIBRARY) {
      const remedy = unlessBundled('', 'Import the controllers, and list them under controllers.');
      problems.report({ code: 'INVALID_OPTION', place, message: 'A folder cannot be scanned.', remedy });
      continue;
    }
    const before = found.length;
    let failed = false;
    try {
      for (const file of await modulesIn(fileURLToPath(locate(folder)), new Set())) {
        // The script that was started is waiting for this scan, so an import of it would never finish.
        if (file === startedScript()) continue;
        const exports = await problems.checkAsync(place, async () =>
          Object.values(await importExports(pathToFileURL(file))).filter(isCandidate),
        );
        found.push(...(exports ?? []));
        failed ||= !exports;
      }
      if (failed || found.length > before) continue;
      const message = 'No module in this folder exports a controller, advice or a routes() table.';
      problems.warn({ code: 'EMPTY_SCAN', place, message, remedy: 'Export them, or correct the path.' });
    } catch (cause) {
      const message = `The folder cannot be read: ${messageOf(cause)}.`;
      problems.report({ code: 'INVALID_OPTION', place, message, remedy: 'Correct its path.', cause });
    }
  }
  const instantiated = new Set<unknown>([...given, ...found].filter(isObject).map((item) => item.constructor));
  const grouped = new Set(
    ungroup([...given, ...found]).flatMap(({ source, groups }) =>
      groups.length > 0 && isObject(source) ? [source, ...groups.slice(1), ...classOf(source)] : [],
    ),
  );
  return found.filter((item) => !instantiated.has(item) && ![item, ...classOf(item)].some((key) => grouped.has(key)));
}

/** The class of a controller's instance, in a list that is empty for anything else. */
function classOf(item: object): object[] {
  return typeof item !== 'function' && Controller.of(item.constructor) ? [item.constructor] : [];
}

function isCandidate(value: unknown): value is object {
  if (!isObject(value) || Array.isArray(value)) return false;
  return (
    value instanceof RouteTable ||
    value instanceof RouteGroup ||
    isForeignTable(value) ||
    [Controller, ControllerAdvice, Component].some((marker) => marker.of(value))
  );
}

/** Follows symbolic links; `visited` keeps a circle of them from being followed for ever. */
async function modulesIn(link: string, visited: Set<string>): Promise<string[]> {
  const folder = await realpath(link);
  if (visited.has(folder)) return [];
  visited.add(folder);
  const names = new Set((await readdir(folder)).filter((name) => !IGNORED.test(name)).sort());
  const files: string[] = [];
  for (const name of names) {
    const path = join(folder, name);
    // A source that was compiled in place is loaded once, as JavaScript.
    const compiled = /tsx?$/.test(name) && names.has(name.replace(/tsx?$/, 'js'));
    if ((await stat(path)).isDirectory()) files.push(...(await modulesIn(path, visited)));
    else if (MODULE.test(name) && !compiled) files.push(path);
  }
  return files;
}
