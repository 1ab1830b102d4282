import type { Context } from 'koa';
import { originalTarget } from '../../support/original-url.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import { expandTemplate, type UriVariables } from '../../web/path/uri.js';

/** Builds absolute URLs into this application, with the request's protocol and host and any proxy or mount prefix. */
export class UriBuilder {
  readonly #ctx: Context;

  constructor(ctx: Context) {
    this.#ctx = ctx;
  }

  /** From a path such as `/users/{id}`. Variables are encoded, and those that the path does not use become the query. */
  path(template: string, variables: UriVariables = {}): URL {
    return this.#absolute(this.#ctx.mvc.basePath + expandTemplate(template.replace(/^\/?/, '/'), variables));
  }

  /** From a mapping's name. */
  mapping(name: string, variables?: UriVariables): URL {
    return this.#absolute(this.#ctx.mvc.link(name, variables));
  }

  /** The URL of this request. */
  current(): URL {
    return this.#absolute(originalTarget(this.#ctx));
  }

  #absolute(path: string): URL {
    const { origin } = this.#ctx.mvc;
    if (!/^https?:/i.test(origin)) throw new MalformedRequestError('The forwarded protocol is not http or https.');
    if (!URL.canParse(origin)) throw new MalformedRequestError('The Host header is not a host.');
    return new URL(new URL(origin).origin + path);
  }
}
