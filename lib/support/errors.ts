/** The error, then its causes, outermost first. */
export function causeChain(error: Error): Error[] {
  const chain = new Set<Error>();
  for (let link: unknown = error; link instanceof Error && !chain.has(link); link = link.cause) chain.add(link);
  return chain.size > 0 ? [...chain] : [error];
}
