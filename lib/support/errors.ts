/** The error, then its causes, outermost first. */
export function causeChain(error: Error): Error[] {
  const chain = [error];
  for (let link = error.cause; link instanceof Error && !chain.includes(link); link = link.cause) chain.push(link);
  return chain;
}
