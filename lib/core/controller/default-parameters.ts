/** A comment, a string, `=>`, `...`, a word or any other character. */
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|(["'`])(?:\\[^]|(?!\1)[^\\])*\1|=>|\.\.\.|[\w$]+|\S/g;

/**
 * The indexes of a function's parameters that have a default value, which `fn.length` does not count. They are read from
 * its source, so a wrapped or bound function has none, and reading stops at anything that is hard to be sure of.
 */
export function parametersWithDefaults(fn: Function): number[] {
  const source = Function.prototype.toString.call(fn);
  const found: number[] = [];
  // Nearly every function reaches the end of its parameters with no `=`.
  if (/^[^=]*\)\s*(?:=>|\{)/.test(source)) return found;
  let [depth, index] = [0, 0];
  for (const [token] of source.matchAll(TOKEN)) {
    if (token === '/' || /^`.*\$\{/s.test(token) || (depth === 0 && ['=>', '[', '{'].includes(token))) break;
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token) && --depth === 0) break;
    else if (depth === 1 && token === ',') index++;
    else if (depth === 1 && token === '=' && found.at(-1) !== index) found.push(index);
  }
  return found;
}
