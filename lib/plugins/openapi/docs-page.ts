import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Context } from 'koa';
import { DiskFile, type HttpRequestHandler, StartupError } from 'koa-webmvc';

const ASSETS = ['swagger-ui.css', 'swagger-ui-bundle.js', 'favicon-32x32.png'];

// Swagger UI styles its elements inline, and "Try it out" calls whichever servers the document names.
const POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; connect-src *";

// Swagger UI's own start-up script would fetch its sample API and call a validator on the web.
const START = `const page = document.getElementById('docs');
SwaggerUIBundle({ domNode: page, url: page.dataset.url, validatorUrl: null, deepLinking: true });
`;

/** The docs page and its files, by path. Nothing of it comes from another host. */
export function docsPage(path: string, documentPath: string, title: string): [string, HttpRequestHandler][] {
  const folder = findSwaggerUi();
  const base = path.replace(/\/$/, '');
  const page = {
    handleRequest(ctx: Context): void {
      const { basePath } = ctx.mvc;
      ctx.set('Content-Security-Policy', POLICY);
      ctx.type = 'html';
      ctx.body = html(escapeHtml(title), escapeHtml(basePath + base), escapeHtml(basePath + documentPath));
    },
  };
  const start = {
    handleRequest(ctx: Context): void {
      ctx.type = 'js';
      ctx.body = START;
    },
  };
  const asset = (name: string): HttpRequestHandler => ({ handleRequest: () => DiskFile.open(join(folder, name)) });
  return [
    [base || '/', page],
    [`${base}/`, page],
    [`${base}/swagger-ui-start.js`, start],
    ...ASSETS.map((name): [string, HttpRequestHandler] => [`${base}/${name}`, asset(name)]),
  ];
}

function html(title: string, base: string, documentUrl: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="${base}/favicon-32x32.png">
<link rel="stylesheet" href="${base}/swagger-ui.css">
<div id="docs" data-url="${documentUrl}"></div>
<script src="${base}/swagger-ui-bundle.js"></script>
<script src="${base}/swagger-ui-start.js"></script>
</html>
`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** The application's copy goes first: beside a linked library there may be none. */
function findSwaggerUi(): string {
  const script = process.argv[1];
  const bases = [join(process.cwd(), '/'), ...(script && existsSync(script) ? [realpathSync(script)] : [])];
  for (const base of [...bases, import.meta.url]) {
    try {
      return dirname(createRequire(base).resolve('swagger-ui-dist/package.json'));
    } catch {
      continue;
    }
  }
  throw new StartupError({
    code: 'MODULE_NOT_FOUND',
    message: 'The docs page (openapi.docs) needs swagger-ui-dist, which cannot be found.',
    remedy:
      'Install it: npm install swagger-ui-dist. A bundle does not hold its files, so install it beside the bundle, or leave openapi.docs empty.',
  });
}
