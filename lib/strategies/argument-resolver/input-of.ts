import type { Parameter, RequestInput } from '../../api.js';

/** The one input of a parameter that is declared with its name, type and options. */
export function inputOf({ name, type, required, options }: Parameter, location: RequestInput['in']): RequestInput[] {
  const description = typeof options['description'] === 'string' ? options['description'] : undefined;
  return [{ in: location, name, type, required, default: options['default'], description }];
}
