import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import Koa from 'koa';
import { Ctx, dispatcher, routes } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { run } from '../../support/process.js';

describe('ctx.mvc.fetch over TLS, with a certificate that openssl makes', () => {
  it("has the client's certificate, unless credentials are omitted", async () => {
    const folder = inFolder({});
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout key -out cert';
    run(folder, 'openssl', ...request.split(' '));
    const tls = { key: readFileSync('key'), cert: readFileSync('cert'), ca: readFileSync('cert') };
    const table = routes()
      .get('/who', [Ctx()], ({ socket, secure }: any) => [
        secure,
        socket.authorized,
        socket.getPeerCertificate().subject?.CN,
      ])
      .get('/', [Ctx()], async ({ mvc }) => [
        await (await mvc.fetch('/who')).json(),
        await (await mvc.fetch('/who', { credentials: 'omit' })).json(),
      ]);
    const listener = new Koa().use(await dispatcher({ controllers: [table] })).callback();
    const server = https.createServer({ ...tls, requestCert: true }, (req, res) => void listener(req, res));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      const { port } = server.address() as AddressInfo;
      const client = https.get({ ...tls, host: '127.0.0.1', servername: 'localhost', port, agent: false });
      assert.equal(await text((await once(client, 'response'))[0]), '[[true,true,"localhost"],[true,false,null]]');
    } finally {
      server.close();
    }
  });
});
