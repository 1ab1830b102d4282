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

// `_Errors` holds a route's problem documents for `failedWith` to infer. No member uses it, so the results of two routes
// with the same data can stand for each other.

/** An answer with a 2xx status. */
export interface Success<Data, _Errors = unknown, Status extends number = number> {
  ok: true;
  status: Status;
  data: Data;
  error?: undefined;
  /** For its headers. Its body belongs to `data`. */
  response: Response;
}

/** An answer with any other status. */
export interface Failure<_Errors = unknown, Status extends number = number, Body = unknown> {
  ok: false;
  status: Status;
  data?: undefined;
  /** `undefined` unless the body is a problem document. */
  error: Problem | undefined;
  /** The body in whatever format it has: parsed if it is JSON, otherwise as text. */
  body: Body;
  response: Response;
}

/** The answer to a call. Test `ok` to tell which it is. */
export type Result<Data, Errors = unknown> = Success<Data, Errors> | Failure<Errors>;

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type NumberOf<Text> = Text extends `${infer Value extends number}` ? Value : never;
type Statuses<First> = `${First & Digit}${Digit}${Digit}` extends infer Text ? NumberOf<Text> : never;

/** The answer of a route that declares bodies for some error statuses, so that a test of `status` narrows `body`. */
export type ResultByStatus<Data, Errors, Bodies> =
  | Success<Data, Errors, Statuses<2>>
  | { [Status in keyof Bodies]: Failure<Errors, Status & number, Bodies[Status]> }[keyof Bodies]
  | Failure<Errors, Exclude<0 | Statuses<3 | 4 | 5>, keyof Bodies>>;

/** A failure whose problem document is known. */
export interface FailedWith<Document> extends Omit<Failure, 'error'> {
  error: Document;
}

/** The codes of these problem documents. If those are not known, it is any text. */
export type CodeOf<Errors> = unknown extends Errors ? string : Errors extends { code: infer Code } ? Code : never;

/** Those of the problem documents that have this code. */
export type ProblemOf<Errors, Code> = unknown extends Errors ? Problem : Extract<Errors, { code: Code }>;

/**
 * Whether a call was answered with the problem document of this code, whose fields the compiler then knows. A code that
 * the route cannot give does not compile.
 * @example if (failedWith(result, "OUT_OF_STOCK")) console.log(result.error.left);
 */
export function failedWith<Errors, Code extends CodeOf<Errors>>(
  result: Result<unknown, Errors> | NoInfer<FailedWith<ProblemOf<Errors, Code>>>,
  code: Code,
): result is FailedWith<ProblemOf<Errors, Code>> {
  const { error } = result as Result<unknown>;
  return error !== undefined && error.code === code;
}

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
