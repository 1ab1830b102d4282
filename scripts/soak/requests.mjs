// The mix of requests. Each takes a serial number, so that no two have the same value for a cache to be keyed by.
import { gzipSync } from 'node:zlib';

const JSON_TYPE = { 'content-type': 'application/json' };
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const MULTIPART = { 'content-type': 'multipart/form-data; boundary=B' };
const item = (n) => JSON.stringify({ name: `n${n}`, count: n });
const upload = (n) =>
  `--B\r\nContent-Disposition: form-data; name="file"; filename="${n}"\r\n\r\n${'x'.repeat(4000)}\r\n--B--\r\n`;
const post = (path, headers, body) => ({ method: 'POST', path, headers, body });
const bomb = gzipSync(' '.repeat(1 << 20));

/** `[weight, status, request]`. A request with `leave` is abandoned: once `sent`, or once `answered`. */
export const MIX = [
  [20, 200, (n) => ({ path: `/items/${n}?q=a,b${n}` })],
  [6, 200, (n) => ({ path: `/items/${n}`, headers: { accept: `x/y${n}, application/xml;q=0.5` } })],
  [4, 200, (n) => ({ path: `/items/${n}`, headers: { origin: `https://a${n}.example` } })],
  [10, 200, (n) => post('/items', { 'content-type': `application/json; n=${n}` }, item(n))],
  [3, 200, (n) => post('/items', { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipSync(item(n)))],
  [3, 200, (n) => post('/items', { 'content-type': 'application/xml' }, `<i><name>a</name><count>${n}</count></i>`)],
  [5, 200, (n) => post('/form', FORM, `name=a&count=${n}&tags[3]=b&x${n}=1`)],
  [2, 200, (n) => post('/upload', MULTIPART, upload(n))],
  [3, 200, (n) => ({ path: '/locale', headers: { 'accept-language': `de-x-n${n}` } })],
  [2, 206, () => ({ path: '/file', headers: { range: 'bytes=1-9' } })],

  [5, 404, (n) => ({ path: `/nowhere/${n}` })],
  [4, 400, (n) => ({ path: `/items/x${n}` })],
  [2, 400, (n) => ({ path: `/items/${n}%E0%A4` })],
  [3, 405, (n) => ({ method: 'DELETE', path: `/items/${n}` })],
  [3, 406, (n) => ({ path: `/items/${n}`, headers: { accept: `image/x${n}` } })],
  [2, 403, (n) => ({ path: `/items/${n}`, headers: { origin: `https://a${n}.test` } })],
  [3, 400, (n) => post('/items', JSON_TYPE, item(n).slice(0, -1))],
  [2, 400, () => post('/items', JSON_TYPE, '['.repeat(200) + ']'.repeat(200))],
  [2, 415, (n) => post('/items', { 'content-type': `application/json; charset=x${n}` }, item(n))],
  [1, 413, () => post('/items', JSON_TYPE, ' '.repeat(40_000))],
  [1, 413, () => post('/items', { ...JSON_TYPE, 'content-encoding': 'gzip' }, bomb)],
  [3, 400, (n) => post('/form', FORM, `count=x${n}`)],
  [1, 400, (n) => post('/upload', MULTIPART, upload(n).slice(0, -20))],

  [2, 0, (n) => ({ ...post('/items', { ...JSON_TYPE, 'content-length': 999 }, item(n)), leave: 'sent' })],
  [
    1,
    0,
    (n) => ({
      ...post(
        '/items',
        { ...JSON_TYPE, 'content-encoding': 'gzip', 'content-length': 999 },
        gzipSync(item(n)).subarray(0, 20),
      ),
      leave: 'sent',
    }),
  ],
  [
    2,
    0,
    (n) => ({ ...post('/upload', { ...MULTIPART, 'content-length': 9999 }, upload(n).slice(0, -20)), leave: 'sent' }),
  ],
  [1, 0, () => ({ path: '/slow', leave: 'sent' })],
  [1, 0, () => ({ path: '/deferred', leave: 'sent' })],
  [1, 200, () => ({ path: '/endless', leave: 'answered' })],
  [2, 200, () => ({ path: '/events', leave: 'answered' })],
].flatMap(([weight, status, make]) => Array.from({ length: weight }, () => ({ status, make })));
