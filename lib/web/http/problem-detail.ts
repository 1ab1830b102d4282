import { STATUS_CODES } from 'node:http';
import { MvcError } from '../errors/mvc-error.js';

/** The members of a problem document other than its status. Any further member is an extension. */
export interface ProblemDetailInit {
  /** A URI that names the kind of problem. Default: `about:blank`. */
  type?: string | undefined;
  /** Default: the status's reason phrase. */
  title?: string | undefined;
  detail?: string | undefined;
  /** Default: the request's path. */
  instance?: string | undefined;
  [extension: string]: unknown;
}

/** An RFC 9457 problem document. Returned or thrown, it is sent as `application/problem+json`, whatever `Accept` says. */
export class ProblemDetail {
  readonly members: Readonly<ProblemDetailInit>;

  /** @param members The other members, or only the `detail`. */
  constructor(
    readonly status: number,
    members: ProblemDetailInit | string = {},
  ) {
    this.members = typeof members === 'string' ? { detail: members } : members;
  }

  toJSON(): Record<string, unknown> {
    const { members, status } = this;
    const { type = 'about:blank', title = STATUS_CODES[status], detail, instance } = members;
    // The standard members come first, and an extension named `status` does not replace the real one.
    const document: Record<string, unknown> = { type, title, status, detail, instance };
    for (const name of Object.keys(members))
      if (!Object.hasOwn(document, name) && name !== '__proto__') document[name] = members[name];
    return document;
  }
}

/** What exception handlers get when a `ProblemDetail` was thrown, since that is not an `Error`. */
export class ThrownProblem extends MvcError {
  constructor(readonly problem: ProblemDetail) {
    const { status, members } = problem;
    const { type: _type, title = STATUS_CODES[status], detail, instance: _instance, code, ...details } = members;
    const options = { status, details, expose: true, cause: problem };
    super(typeof code === 'string' ? code : 'THROWN_PROBLEM', detail ?? title ?? String(status), options);
  }
}
