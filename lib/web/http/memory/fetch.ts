import type { MemoryClient } from './client.js';

/**
 * As the global `fetch`, to a server in this process and with no port. `mockMvc` and `ctx.mvc.fetch` are built on it.
 * The code that does it loads on first use.
 */
export async function fetchInMemory(client: MemoryClient, input: URL | Request, init?: RequestInit): Promise<Response> {
  return (await import('./client.js')).memoryFetch(client, input, init);
}
