import { gzipSync } from 'node:zlib';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const typed = (path, type, body, headers) => ({ path, body, headers: { 'content-type': type, ...headers } });
const json = (count) => JSON.stringify({ rows: times(count, (n) => ({ n })) });
const part = (disposition, content) => `--B\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const multipart = (path, parts) => typed(path, 'multipart/form-data; boundary=B', `${parts.join('')}--B--\r\n`);

/** Each kind of input by its label, which states the usual size. Ten times that is just within the default limits. */
export const INPUTS = {
  'query of one repeated key, 1.6 kB': (factor) => ({ path: `/query?${'a&'.repeat(800 * factor)}` }),
  'one segment against variables and wildcards, 1.6 kB': (factor) => ({ path: `/path/${'a-'.repeat(800 * factor)}` }),
  'many segments against `**`, 1.6 kB': (factor) => ({ path: `/path${'/a-b'.repeat(400 * factor)}` }),
  '150 cookies': (factor) => ({
    path: '/cookies',
    headers: { cookie: times(150 * factor, (n) => `c${n}=v`).join('; ') },
  }),
  'JSON, 7,000 objects': (factor) => typed('/body', 'application/json', json(7000 * factor)),
  'gzipped JSON, 7,000 objects': (factor) =>
    typed('/body', 'application/json', gzipSync(json(7000 * factor)), { 'content-encoding': 'gzip' }),
  'XML, 4,000 elements': (factor) =>
    typed('/body', 'application/xml', `<r>${times(4000 * factor, (n) => `<rows><n>${n}</n></rows>`).join('')}</r>`),
  'form, 1,000 indexed names': (factor) =>
    typed('/form', 'application/x-www-form-urlencoded', times(1000 * factor, (n) => `rows[${n}].n=${n}`).join('&')),
  'multipart, 1,000 fields': (factor) =>
    multipart(
      '/form',
      times(1000 * factor, (n) => part(`name="rows[${n}].n"`, n)),
    ),
  'multipart, 10 files': (factor) =>
    multipart(
      '/files',
      times(10 * factor, (n) => part(`name="f"; filename="${n}"`, 'x')),
    ),
  'one file of carriage returns, 2 MB': (factor) =>
    multipart('/files', [part('name="f"; filename="a"', '\r'.repeat(2e6 * factor))]),
};
