const LITERAL = /^[\w.~@-]+$/;
/** What stands for exactly one segment, here or in a router. */
const VARIABLE = /^(?:\*|:\w+|\{\w+(?::[^{}]*)?\})$/;

/** False only where it is sure that no path matches both patterns. Any other syntax counts as matching all that follows. */
export function mayOverlap(first: string, second: string): boolean {
  const both = [first, second].map((pattern) => pattern.split('/').filter((segment) => segment !== ''));
  for (let index = 0; ; index++) {
    const pair = both.flatMap((segments) => segments[index] ?? []);
    if (pair.some((segment) => !LITERAL.test(segment) && !VARIABLE.test(segment))) return true;
    // A `*` at the end also matches the empty segment after a final slash.
    if (pair.length < 2) return pair.every((segment) => segment === '*');
    if (pair.every((segment) => LITERAL.test(segment)) && pair[0] !== pair[1]) return false;
  }
}
