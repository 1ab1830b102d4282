import { STATUS_CODES } from 'node:http';
import { type DeclaredType, defineMarker } from 'koa-webmvc';
import type { SecurityScheme } from './model.js';

/** What the mappings cannot say about an operation. */
export interface OperationOptions {
  summary?: string;
  /** Markdown. */
  description?: string;
  /** The `operationId`. Default: the mapping's name or, where that is not an identifier, one made of method and path. */
  id?: string;
  /** A handler's are added to its controller's. */
  tags?: readonly string[];
  deprecated?: boolean;
  /** Leaves it out of the document. Default: true for a handler that renders a view, otherwise false. */
  hidden?: boolean;
}

/** Describes a handler or, on a controller, sets what its handlers start from. Text alone is the summary. */
export const Operation = defineMarker('Operation', (options: string | OperationOptions): OperationOptions =>
  typeof options === 'string' ? { summary: options } : options,
);

/** How an operation uses a security scheme. */
export interface SecurityOptions {
  /** OAuth scopes, or roles. Default: none. */
  scopes?: readonly string[];
  /** Whether a request without credentials is served too. Default: false. */
  optional?: boolean;
}

export type SecurityArguments = [name: string, scheme: SecurityScheme, options?: SecurityOptions] | [none: false];

/**
 * Says how a client signs in; it enforces nothing. Several are alternatives. A handler's replace its controller's, and
 * `Security(false)` says that there is none.
 */
export const Security = defineMarker('Security', (...[name, scheme, options]: SecurityArguments) => {
  if (name === false) return false;
  if (!/^[\w.-]+$/.test(name) || !scheme?.type) {
    throw new TypeError("Security takes a name of letters, digits and ._-, then a scheme such as { type: 'http', … }.");
  }
  return { name, scheme, ...options };
});

/**
 * Lists a further response, on a handler, controller, exception handler or piece of advice. Without a type, an error's
 * body is a problem document, and any other is empty.
 */
export const Responds = defineMarker(
  'Responds',
  (status: number | `${1 | 2 | 3 | 4 | 5}XX` | 'default', description?: string, type?: DeclaredType) => {
    if (!/^(?:[1-5](?:\d\d|XX)|default)$/.test(String(status))) {
      throw new RangeError(`${status} is not a status, a range such as 4XX, or default.`);
    }
    return { status: String(status), description: description ?? reasonOf(status), type };
  },
);

export function reasonOf(status: number | string): string {
  return STATUS_CODES[status] ?? 'Another answer';
}
