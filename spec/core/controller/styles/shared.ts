// What the three styles of the shop have in common: a plugin's declaration, marker and condition, and what serves them.
import { declareArgument, defineMarker, type DispatcherOptions, type RequestCondition } from 'koa-webmvc';
import { z } from 'zod';

export const NewItem = z.object({ name: z.string() });
export type NewItem = z.infer<typeof NewItem>;
export const Color = z.enum(['red', 'blue']);
export const Length = z.string().transform((text) => text.length);

export class SoldOut extends Error {}
export class Closed extends Error {}

export class Sku {
  constructor(readonly code: string) {}
}

export const Tenant = () => declareArgument<string>('Tenant');
export const Roles = defineMarker('Roles', (...roles: string[]) => roles);
export const beta: RequestCondition = {
  kind: 'beta',
  description: 'beta',
  matches: (ctx) => ctx.get('X-Beta') === 'on',
};

export const scenery: DispatcherOptions = {
  interceptors: [{ preHandle: (ctx, handler) => ctx.set('X-Roles', Roles.all(handler).flat().join()) }],
  strategies: {
    ArgumentResolver: [{ supports: ({ kind }) => kind === 'Tenant', prepare: () => () => 'acme' }, '...'],
    ViewResolver: { resolveViewName: (view) => ({ render: (model, ctx) => void (ctx.body = { view, model }) }) },
  },
};
