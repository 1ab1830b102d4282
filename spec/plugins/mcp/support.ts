import assert from 'node:assert/strict';
import { Client, type ClientOptions, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import type { DispatcherOptions } from 'koa-webmvc';
import mcp, { Tool } from 'koa-webmvc/mcp';
import { serve } from '../../support/serve.js';

const clients: Client[] = [];
afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

export const tool = (name: string) => Tool({ name, description: `Does ${name}.` });

export const withMcp = (options: DispatcherOptions): DispatcherOptions => ({
  ...options,
  plugins: [mcp, ...(options.plugins ?? [])],
});

/** The official client, connected. */
export async function connect(url: string, headers: Record<string, string> = {}, options: ClientOptions = {}) {
  const client = new Client({ name: 'spec', version: '1' }, options);
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
  clients.push(client);
  // Once it has the list, the client checks each result against the tool's schema.
  const tools: Record<string, any> = Object.fromEntries((await client.listTools()).tools.map((t) => [t.name, t]));
  const call = (name: string, values: Record<string, unknown> = {}): Promise<any> =>
    client.callTool({ name, arguments: values });
  const text = async (isError: boolean, ...given: Parameters<typeof call>): Promise<string> => {
    const result = await call(...given);
    assert.equal(result.isError ?? false, isError, JSON.stringify([given, result]));
    return result.content[0].text;
  };
  return {
    client,
    tools,
    call,
    /** The JSON of a call that succeeds. */
    json: async (...given: Parameters<typeof call>) => JSON.parse(await text(false, ...given)),
    /** The problem of a call that fails. */
    problem: async (...given: Parameters<typeof call>) => JSON.parse(await text(true, ...given)),
  };
}

/** A server with the plugin, and a client of it. */
export async function agentOf(options: DispatcherOptions, mount?: Parameters<typeof serve>[1], base = '') {
  const served = await serve(withMcp(options), mount);
  return { ...served, ...(await connect(`${served.url}${base}/mcp`)) };
}

/** The options of a raw request with one JSON-RPC message. */
export const rpc = (method: string, params: object = {}, headers: Record<string, string> = {}) => ({
  json: { jsonrpc: '2.0', id: 1, method, params },
  headers: { accept: 'application/json, text/event-stream', ...headers },
});
