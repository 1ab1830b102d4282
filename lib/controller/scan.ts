import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { importExports, locate } from '../config/modules.js';
import type { Problems } from '../errors/problems.js';
import { isObject } from '../support/objects.js';
import { messageOf } from '../support/text.js';
import { Component, Controller, ControllerAdvice } from './markers.js';
import { RouteTable } from './route-table.js';

/** The controllers, components, advice and tables that the modules in a folder and below it export, in path order. */
export async function scanFolder(folder: string | URL, problems: Problems): Promise<object[]> {
  const place = `options.scan (${String(folder)})`;
  const found: object[] = [];
  try {
    for (const file of await modulesIn(fileURLToPath(locate(folder)))) {
      const exports = await problems.checkAsync(place, () => importExports(pathToFileURL(file)));
      found.push(...Object.values(exports ?? {}).filter(isCandidate));
    }
  } catch (cause) {
    const message = `The folder cannot be read: ${messageOf(cause)}.`;
    problems.report({ code: 'INVALID_OPTION', place, message, remedy: 'Correct its path.', cause });
  }
  // A class whose instance is exported too is served once.
  return found.filter((item) => typeof item !== 'function' || !found.some((other) => other.constructor === item));
}

function isCandidate(value: unknown): value is object {
  if (!isObject(value) || Array.isArray(value)) return false;
  return value instanceof RouteTable || [Controller, ControllerAdvice, Component].some((marker) => marker.of(value));
}

async function modulesIn(folder: string): Promise<string[]> {
  const entries = (await readdir(folder, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
  const files: string[] = [];
  for (const entry of entries) {
    const { name } = entry;
    if (/^(?:\.|node_modules$|__tests__$)|\.(?:d|spec|test)\.[cm]?[jt]s$/.test(name)) continue;
    // A source that was compiled in place is loaded once, as JavaScript.
    const compiled = name.endsWith('ts') && entries.some((other) => other.name === name.replace(/ts$/, 'js'));
    if (entry.isDirectory()) files.push(...(await modulesIn(join(folder, name))));
    else if (/\.[cm]?[jt]s$/.test(name) && !compiled) files.push(join(folder, name));
  }
  return files;
}
