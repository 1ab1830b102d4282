import assert from 'node:assert/strict';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { CONNECTIONS, TURN_MS } from './wrk.js';

/** Has each server echo `load.message` for about `seconds`, in turns. Resolves to the number of echoes from each. */
export async function echoInTurns(servers, load, seconds) {
  const open = async (server) => {
    const socket = new WebSocket(server.origin + load.path);
    await once(socket, 'open');
    return socket;
  };
  const pools = await Promise.all(
    servers.map((server) => Promise.all(Array.from({ length: CONNECTIONS }, () => open(server)))),
  );
  const counts = servers.map(() => 0);
  for (let turn = 0; turn < (seconds * 1000) / TURN_MS; turn++) {
    for (const [index, sockets] of pools.entries()) {
      const end = performance.now() + TURN_MS;
      const talk = async (socket) => {
        for (; performance.now() < end; counts[index]++) {
          socket.send(load.message);
          assert.equal(String((await once(socket, 'message'))[0]), load.message);
        }
      };
      await Promise.all(sockets.map(talk));
    }
  }
  for (const socket of pools.flat()) socket.terminate();
  return counts;
}
