import { StartupError } from '../../web/errors/startup-error.js';

/**
 * Replaces each `${name}` or `${name:fallback}`. A fallback may hold placeholders itself, and `$${` is a literal `${`.
 * What `lookUp` returns is not searched again.
 */
export function expandPlaceholders(text: string, lookUp: (name: string) => string | undefined): string {
  const start = text.indexOf('${');
  if (start === -1) return text;
  if (text[start - 1] === '$') return `${text.slice(0, start)}{${expandPlaceholders(text.slice(start + 2), lookUp)}`;

  const end = closingBrace(text, start);
  const [, name = '', fallback] = /^([^:]*)(?::(.*))?$/s.exec(text.slice(start + 2, end))!;
  const value = lookUp(name.trim()) ?? (fallback === undefined ? undefined : expandPlaceholders(fallback, lookUp));
  if (value === undefined) {
    throw unresolved(`No setting or environment variable is named ${name}.`, `Set it, or write \${${name}:fallback}.`);
  }
  return text.slice(0, start) + value + expandPlaceholders(text.slice(end + 1), lookUp);
}

function closingBrace(text: string, start: number): number {
  for (let index = start, depth = 0; index < text.length; index++) {
    if (text[index] === '{') depth++;
    else if (text[index] === '}' && --depth === 0) return index;
  }
  throw unresolved(`The placeholder in ${text} is never closed.`, 'Add the }, or write $${ for a literal ${.');
}

export function unresolved(message: string, remedy: string, place?: string): StartupError {
  return new StartupError({ code: 'UNRESOLVED_PLACEHOLDER', place, message, remedy });
}
