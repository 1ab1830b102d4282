/** An RFC 9457 problem document. */
export interface Problem {
  type: string;
  status: number;
  title?: string;
  detail?: string;
  instance?: string;
  /** Names the fault, such as `VALIDATION_FAILED`. */
  code?: string;
  /** The parameter that is missing or has the wrong form. */
  parameter?: string;
  errors?: { field: string; message: string; code?: string; [extension: string]: unknown }[];
  [extension: string]: unknown;
}

/** An answer with a 2xx status. */
export interface Success<Data> {
  ok: true;
  status: number;
  data: Data;
  error?: undefined;
  /** For its headers. Its body belongs to `data`. */
  response: Response;
}

/** An answer with any other status. */
export interface Failure {
  ok: false;
  status: number;
  data?: undefined;
  /** `undefined` unless the body is a problem document. */
  error: Problem | undefined;
  /** The body in whatever format it has: parsed if it is JSON, otherwise as text. */
  body: unknown;
  response: Response;
}

/** The answer to a call. Test `ok` to tell which it is. */
export type Result<Data> = Success<Data> | Failure;

/** One server-sent event. */
export interface ServerEvent<Data = unknown> {
  /** Default: `message`. */
  event: string;
  /** The last id that the stream gave. Send it as `Last-Event-ID` to resume. */
  id: string | undefined;
  /** `text` parsed as JSON or, if it is not JSON, as it is. Events of text may look like JSON, so read those from `text`. */
  data: string extends Data ? unknown : Data;
  /** The data as it was sent. */
  text: string;
}
