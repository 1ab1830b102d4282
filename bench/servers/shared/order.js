import { z } from 'zod';

export const Order = z.object({
  customer: z.object({ id: z.int().positive(), name: z.string().min(1), email: z.email() }),
  address: z.object({ street: z.string(), city: z.string(), postcode: z.string(), country: z.string().length(2) }),
  items: z
    .array(z.object({ sku: z.string(), title: z.string(), quantity: z.int().positive(), cents: z.int().nonnegative() }))
    .min(1),
  gift: z.boolean(),
  note: z.string().max(500).optional(),
});
