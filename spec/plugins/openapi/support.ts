import assert from 'node:assert/strict';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { dispatcher, type DispatcherOptions } from 'koa-webmvc';
import { openApiDocument } from 'koa-webmvc/openapi';

const validator = new Validator();
const metaSchema = new Ajv2020({ strict: false });

/** The document of these controllers, once it has passed {@link assertValid}. */
export async function documentOf(controllers: object | object[], options: DispatcherOptions = {}): Promise<any> {
  const mvc = await dispatcher({ controllers: [controllers].flat(), ...options });
  try {
    return await assertValid(await openApiDocument(mvc));
  } finally {
    await mvc.close();
  }
}

/** Runs the validator, then checks what that misses: the schemas themselves, path parameters and unique names. */
export async function assertValid(document: any): Promise<any> {
  assert.deepEqual(document, JSON.parse(JSON.stringify(document)));
  assert.deepEqual(await validator.validate(structuredClone(document)), { valid: true });

  const schemas = Object.values<object>(document.components.schemas);
  const ids: string[] = [];
  for (const [path, item] of Object.entries<object>(document.paths)) {
    for (const { operationId, parameters = [], requestBody, responses, security = [] } of Object.values<any>(item)) {
      ids.push(operationId);
      assert.deepEqual(
        parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => name),
        [...path.matchAll(/\{(.*?)\}/g)].map((match) => match[1]),
      );
      assertUnique(parameters.map((parameter) => `${parameter.in} ${parameter.name}`));
      for (const name of security.flatMap(Object.keys)) assert.ok(document.components.securitySchemes[name]);
      const contents = [requestBody, ...Object.values(responses)].flatMap((part) => Object.values(part?.content ?? {}));
      const values = parameters.map((parameter) => parameter.content?.['application/json'] ?? parameter);
      schemas.push(...[...values, ...contents].map(({ schema }) => schema));
    }
  }
  assertUnique(ids);
  assertUnique(Object.keys(document.paths).map((path) => path.replace(/\{.*?\}/g, '{}')));
  for (const schema of schemas) assert.ok(metaSchema.validateSchema(schema), metaSchema.errorsText());
  assert.doesNotMatch(JSON.stringify(document), /"\$(?:defs|schema)"|"\$ref":"(?!#\/components\/schemas\/)/);
  return document;
}

function assertUnique(names: string[]) {
  assert.deepEqual(names, [...new Set(names)]);
}

/** Whether a schema of the document takes a value. */
export function accepts(document: any, schema: object, value: unknown): boolean {
  const ajv = new Ajv2020({ strict: false, validateFormats: false, validateSchema: false, meta: false });
  return ajv.validate({ ...schema, components: document.components }, value);
}

export const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });

/** The JSON schema of a request body or response. */
export const jsonOf = (part: any) => part.content['application/json'].schema;
