/**
 * Compiles the body of a function that sees the members of `scope` as variables, and gives what that returns. It gives
 * `undefined` on a host that forbids making code from text, so the caller needs another way too.
 */
export function runGenerated<T>(code: string, scope: Record<string, unknown>): T | undefined {
  try {
    // oxlint-disable-next-line typescript/no-implied-eval -- callers put names into the code only as JSON strings
    return (new Function(...Object.keys(scope), code) as (...values: unknown[]) => T)(...Object.values(scope));
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
