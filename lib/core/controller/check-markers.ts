import { nameOf } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { markersOf } from './marker.js';
import type { MarkerEntry } from './metadata.js';

/** Throws if a marker on the handler needs a strategy to act on it, and none does. */
export function checkEnforced(handler: unknown, enforced: ReadonlySet<unknown>): void {
  const entry = markersOf(handler).find((marker) => enforcerOf(marker) && !enforced.has(marker.type));
  if (!entry) return;
  throw new StartupError({
    code: 'UNENFORCED_MARKER',
    message: `It has ${nameOf(entry.type)}, which nothing enforces.`,
    remedy: `Turn on the plugin ${enforcerOf(entry)}. If it is on, a later list has dropped its strategy: keep ... in that list.`,
  });
}

/** Refuses the markers that must be enforced, in a place that serves no request. */
export function checkUnserved(markers: readonly MarkerEntry[], place: string, where: string, problems: Problems): void {
  for (const { type } of markers.filter(enforcerOf)) {
    const message = `${nameOf(type)} is on ${where}, where it can do nothing.`;
    const remedy = 'Put it on a mapped method, a controller or a group.';
    problems.report({ code: 'MISPLACED_MARKER', place, message, remedy });
  }
}

function enforcerOf({ type }: MarkerEntry): string | undefined {
  return (type as { enforcedBy?: string }).enforcedBy;
}
