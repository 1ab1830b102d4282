import assert from 'node:assert/strict';
import { importRecipe } from './page.js';

describe('the recipe for AWS Lambda', () => {
  let handler: (event: object, context: object) => Promise<any>;
  before(async () => ({ handler } = await importRecipe<{ handler: typeof handler }>('lambda')));

  /** Posts as a function URL or an HTTP API does. */
  async function post(rawPath: string, content: Response) {
    const event = {
      version: '2.0',
      rawPath,
      rawQueryString: '',
      headers: { host: 'shop.example', 'content-type': content.headers.get('content-type') },
      requestContext: { http: { method: 'POST', sourceIp: '192.0.2.1' } },
      body: Buffer.from(await content.arrayBuffer()).toString('base64'),
      isBase64Encoded: true,
    };
    const { statusCode, headers, body, isBase64Encoded } = await handler(event, {});
    return { statusCode, type: headers['content-type'], bytes: Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8') };
  }

  it('reads, checks and writes JSON', async () => {
    const { statusCode, bytes } = await post('/greetings', Response.json({ name: 'Zoë' }));
    assert.deepEqual([statusCode, JSON.parse(String(bytes))], [200, { text: 'Hello, Zoë' }]);
    const refused = await post('/greetings', Response.json({}));
    assert.deepEqual([refused.statusCode, refused.type], [400, 'application/problem+json']);
  });

  it('takes and sends a file, byte for byte', async () => {
    const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, index) => index % 256));
    const form = new FormData();
    form.append('file', new File([bytes], 'a.png', { type: 'image/png' }));
    assert.deepEqual(await post('/echo', new Response(form)), { statusCode: 200, type: 'image/png', bytes });
  });
});
