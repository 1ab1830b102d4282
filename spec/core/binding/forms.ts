import assert from 'node:assert/strict';
import { type DataBinder, type DispatcherOptions, ModelAttribute, routes, type Schema } from 'koa-webmvc';
import { assertProblem, type RequestOptions, serve } from '../../support/serve.js';

/** The fields of a query as a multipart body, followed by any files. */
export function multipart(query: string, files: [name: string, filename: string, text: string][] = []): RequestOptions {
  const parts = [
    ...Array.from(new URLSearchParams(query), ([name, text]) => `name="${name}"\r\n\r\n${text}`),
    ...files.map(
      ([name, file, text]) => `name="${name}"; filename="${file}"\r\nContent-Type: text/plain\r\n\r\n${text}`,
    ),
  ];
  return {
    headers: { 'content-type': 'multipart/form-data; boundary=edge' },
    body: `${parts.map((part) => `--edge\r\nContent-Disposition: form-data; ${part}\r\n`).join('')}--edge--\r\n`,
  };
}

interface Setup extends Pick<DispatcherOptions, 'properties'> {
  /** What the model holds before binding. */
  existing?: unknown;
  binder?: (binder: DataBinder) => unknown;
}

/** Serves one `ModelAttribute`, and shows the very value that its handler is given. */
export async function serveForm(schema: Schema, { existing, binder, properties }: Setup = {}) {
  let given: unknown;
  const table = routes().request('/', [ModelAttribute('form', schema)], (form) => void (given = form));
  if (existing !== undefined) table.modelAttribute('form', () => existing);
  if (binder) table.initBinder('form', binder);
  const served = await serve({ controllers: [table], properties });
  const post = (form: string | RequestOptions) => served.request('POST /', typeof form === 'string' ? { form } : form);

  async function bind(form: string | RequestOptions, line = 'POST /'): Promise<any> {
    const answer = await served.request(line, typeof form === 'string' ? { form } : form);
    assert.equal(answer.status, 200, answer.text + served.errors.map((error) => error.stack).join());
    return given;
  }
  return {
    ...served,
    post,
    bind,
    /** Asserts the outcome of the same fields as a query, a form and a multipart body. */
    async binds(this: void, query: string, expected: unknown) {
      assert.deepEqual(await bind({}, `GET /?${query}`), expected);
      assert.deepEqual(await bind(query), expected);
      assert.deepEqual(await bind(multipart(query)), expected);
    },
    /** The fields that the 400 lists. */
    async refused(this: void, form: string | RequestOptions): Promise<string[]> {
      return assertProblem(await post(form), 400, 'VALIDATION_FAILED').errors.map(({ field }) => field);
    },
  };
}
