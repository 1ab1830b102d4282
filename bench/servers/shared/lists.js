// Lists of other shapes than the flat one.
import { z } from 'zod';
import { PublicUser, USERS } from './application.js';

export const TaggedUser = PublicUser.extend({ tags: z.array(z.string()) });

export const TAGGED_USERS = USERS.map((user) => ({ ...user, tags: ['maths', 'engines', `team-${user.id % 7}`] }));

export const taggedWithoutHash = ({ id, name, email, bio, active, tags }) => ({ id, name, email, bio, active, tags });

export const Shipment = z.object({
  id: z.int(),
  placedAt: z.date(),
  sentAt: z.date().nullable(),
  note: z.string().nullable(),
  customer: z.object({ id: z.int(), name: z.string() }),
  lines: z.array(z.object({ sku: z.string(), quantity: z.int(), price: z.number() })),
});

export const SHIPMENTS = USERS.slice(0, 100).map((customer, id) => ({
  id,
  placedAt: new Date(Date.UTC(2030, 0, 1, id, id)),
  sentAt: id % 2 ? new Date(Date.UTC(2030, 0, 3, id)) : null,
  note: id % 3 ? null : 'Leave it with the porter.',
  customer,
  lines: [1, 2, 3].map((quantity) => ({ sku: `SKU-${id}-${quantity}`, quantity, price: 12.5 * quantity, cost: 7 })),
}));

export const publicShipment = ({ id, placedAt, sentAt, note, customer, lines }) => ({
  id,
  placedAt,
  sentAt,
  note,
  customer: { id: customer.id, name: customer.name },
  lines: lines.map(({ sku, quantity, price }) => ({ sku, quantity, price })),
});
