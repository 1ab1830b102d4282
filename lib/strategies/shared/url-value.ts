/** Whether a value can stand in a URL: it has a text of its own, unlike `[object Object]`, or is a list of such. */
export function isUrlValue(value: unknown): boolean {
  return Array.isArray(value) ? value.every(hasText) : hasText(value);
}

function hasText(value: unknown): boolean {
  if (typeof value === 'function') return false;
  if (typeof value !== 'object' || value === null) return true;
  const toText: unknown = Reflect.get(value, 'toString');
  return !Array.isArray(value) && typeof toText === 'function' && toText !== Object.prototype.toString;
}
