// The input checks that a Koa application writes for itself.

export function integer(ctx, text) {
  if (!/^-?\d+$/.test(text)) ctx.throw(400, 'Expected an integer');
  return Number(text);
}

export function valid(ctx, schema, value) {
  const result = schema.safeParse(value);
  if (!result.success) ctx.throw(400, result.error.message);
  return result.data;
}
