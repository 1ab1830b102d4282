import type { Context } from 'koa';
import { NotAcceptableError, UnsatisfiedParamsError, UnsupportedMediaTypeError } from '../../api.js';
import type { PathEntry } from '../../toolkit.js';
import type { Candidate } from './candidate.js';
import type { ConditionName, MappedRoute } from './mapped-route.js';

const ANY_METHOD = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** The methods of the routes that have the request's path but not its method. */
export function otherMethods(entries: readonly PathEntry<MappedRoute>[], { mvc }: Context): string[] {
  return entries.flatMap(({ pattern, value: route }) => {
    if (route.takesMethod(mvc.method) || !pattern.match(mvc.path.segments)) return [];
    const methods = route.methods.length > 0 ? route.methods : ANY_METHOD;
    mvc.trace?.(route.handler, `needs method ${methods.join(', ')}`);
    return methods;
  });
}

/** Tells an OPTIONS request in which media types the path takes a PATCH: by `consumes`, or else by the declared body. */
export function offerPatchTypes(entries: readonly PathEntry<MappedRoute>[], ctx: Context): void {
  const { path, context } = ctx.mvc;
  const types = entries.flatMap(({ pattern, value: { methods, consumes, handler } }) => {
    if (!methods.includes('PATCH') || !pattern.match(path.segments)) return [];
    if (consumes?.types.length) return consumes.types;
    const body = handler.parameters.find(({ kind }) => kind === 'RequestBody');
    const readable = body ? context.strategies.MessageConverter.readableTypes(body.type) : [];
    return readable.filter((type) => consumes?.consumes(type) !== -1);
  });
  if (types.length > 0) ctx.set('Accept-Patch', [...new Set(types.map(String))].join(', '));
}

/**
 * Throws the error of the mapping that passed the most conditions: 415, 406 or 400. If that was a header or a custom
 * condition, the request is not this mapping's, and nothing is thrown.
 */
export function refuse(candidates: readonly Candidate[], ctx: Context): undefined {
  const failing = (name: ConditionName): MappedRoute[] =>
    candidates.filter(({ failed }) => failed === name).map(({ route }) => route);
  const typesOf = (name: 'consumes' | 'produces'): string[] => [
    ...new Set(failing(name).flatMap((route) => route[name]!.types.map(String))),
  ];

  for (const { unmet } of candidates) unmet?.onMiss?.(ctx);
  if (failing('conditions').length > 0 || failing('headers').length > 0) return undefined;
  if (failing('params').length > 0) {
    throw new UnsatisfiedParamsError(failing('params').map(({ mapping }) => `"${mapping.params.join(', ')}"`));
  }
  if (failing('produces').length > 0) throw new NotAcceptableError(typesOf('produces'));
  throw new UnsupportedMediaTypeError(`media type ${ctx.mvc.body.mediaType.essence}`, typesOf('consumes'));
}
