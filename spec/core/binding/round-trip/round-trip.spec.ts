import assert from 'node:assert/strict';
import { inspect, isDeepStrictEqual } from 'node:util';
import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { ModelAttribute, RequestBody, routes, type Schema } from 'koa-webmvc';
import { type RequestOptions, serve } from '../../../support/serve.js';
import { multipart } from '../forms.js';
import { builders } from './builders.js';
import { fitsXml, type Style, toJson, toPairs } from './formats.js';
import { type Model, models, nameOf, type Sample, samplesOf } from './models.js';

// To search further: ROUND_TRIP_SEED=2 ROUND_TRIP_SCHEMAS=500 npx mocha spec/core/binding/round-trip/*.spec.ts
const firstSeed = Number(process.env['ROUND_TRIP_SEED'] ?? 1);
const schemaCount = Number(process.env['ROUND_TRIP_SCHEMAS'] ?? 20);
const STYLES: Style[] = ['indexes', 'brackets', 'repeated', 'json'];

const show = (value: unknown) => inspect(value, { depth: null, breakLength: Infinity, compact: true });
const typed = (type: string, body: string | Buffer): RequestOptions => ({ headers: { 'content-type': type }, body });

/** A library may refuse to build a model, as arktype does a union of transforms that it cannot tell apart. */
function buildable(build: (model: Model) => Schema, seed: number): { model: Model; schema: Schema }[] {
  return fc.sample(models, { seed, numRuns: schemaCount }).flatMap((model) => {
    try {
      return { model, schema: build(model) };
    } catch {
      return [];
    }
  });
}

for (const [position, [library, build]] of Object.entries(builders).entries()) {
  const seed = firstSeed * 10 + position;
  describe(`a valid value of a generated ${library} schema`, () => {
    it('survives as a query, a form, JSON and XML, and the OpenAPI document accepts it', async function () {
      this.timeout(schemaCount * 1000);
      const cases = buildable(build, seed);
      let sent: unknown;
      let given: unknown;
      const table = routes().get('/xml', () => sent);
      for (const [index, { schema }] of cases.entries()) {
        table.get(`/${index}`, [ModelAttribute('form', schema)], (value) => void (given = value));
        table.put(`/${index}`, [ModelAttribute('form', schema)], (value) => void (given = value));
        table.post(`/${index}`, [RequestBody(schema)], (value) => void (given = value));
      }
      const { request } = await serve({ controllers: [table], plugins: ['koa-webmvc/xml', 'koa-webmvc/openapi'] });
      const ajv = new Ajv2020({ strict: false, validateFormats: false, validateSchema: false });
      ajv.addSchema((await request('/openapi.json')).json, 'api');

      async function* tripsOf(
        path: string,
        sample: Sample,
        style: Style,
      ): AsyncGenerator<[string, string, RequestOptions]> {
        yield ['JSON', `POST ${path}`, typed('application/json', toJson(sample.value))];
        const pairs = toPairs(sample, style);
        const form = String(new URLSearchParams(pairs));
        if (pairs) yield ['query', `GET ${path}?${form}`, {}];
        if (pairs) yield ['form', `PUT ${path}`, pairs.length % 2 ? multipart(form) : { form }];
        if (pairs?.length) yield ['form body', `POST ${path}`, { form }];
        if (!fitsXml(sample)) return;
        sent = sample.value;
        const { text } = await request('/xml', { headers: { accept: 'application/xml' } });
        yield ['XML', `POST ${path}`, typed('application/xml', text)];
      }

      const faults: string[] = [];
      const trips: Record<string, number> = {};
      for (const [index, { model, schema }] of cases.entries()) {
        const described = ajv.getSchema(`api#/paths/~1${index}/post/requestBody/content/application~1json/schema`)!;
        for (const [turn, sample] of fc.sample(samplesOf(model), { seed: seed + index, numRuns: 4 }).entries()) {
          // The library says what the handler should get. It may refuse a key that the model takes to be optional.
          const expected = await schema['~standard'].validate(structuredClone(sample.value));
          if (expected.issues) continue;
          const report = (format: string, detail: string) =>
            faults.push(`${format}: ${detail}\n  value ${show(sample.value)}\n  model ${nameOf(model)}`);
          if (!described(JSON.parse(toJson(sample.value)))) report('OpenAPI', ajv.errorsText(described.errors));
          for await (const [format, line, options] of tripsOf(`/${index}`, sample, STYLES[turn]!)) {
            trips[format] = (trips[format] ?? 0) + 1;
            const { status, text } = await request(line, options);
            if (status === 200 && isDeepStrictEqual(given, expected.value)) continue;
            report(
              format,
              `${line} ${show(options.body ?? options.form ?? '')}\n  gave ${status === 200 ? show(given) : text}`,
            );
          }
        }
      }
      const shortest = faults.sort((a, b) => a.length - b.length).slice(0, 3);
      assert.equal(faults.length, 0, `${faults.length} faults with seed ${firstSeed}, such as\n${shortest.join('\n')}`);
      // Most values must be ones that each format can express.
      assert.equal(Object.values(trips).filter((count) => count > schemaCount).length, 5, show(trips));
    });
  });
}
