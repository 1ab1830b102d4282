import type { Context } from 'koa';
import {
  Arg,
  Args,
  Ctx,
  ExceptionHandler,
  MvcError,
  ResponseEntity,
  ResponseStatus,
  RestControllerAdvice,
  ValidationError,
} from 'koa-webmvc';
import { Responds, Returns } from 'koa-webmvc/openapi';
import { z } from 'zod';

const Errors = z.object({ errors: z.record(z.string(), z.array(z.string())) }).meta({ id: 'Errors' });
type Errors = z.infer<typeof Errors>;

/** A refusal that a client is told of, such as `new ApiError(404, 'article', 'not found')`. */
export class ApiError extends Error {
  constructor(
    readonly status: 401 | 403 | 404 | 409,
    readonly subject: string,
    message: string,
  ) {
    super(message);
  }
}

export function tokenRefusal(ctx: Context): ApiError {
  return new ApiError(401, 'token', ctx.get('Authorization') ? 'is invalid' : 'is missing');
}

/** Answers every refusal, the framework's too, in RealWorld's format: `{ errors: { subject: [message] } }`. */
@RestControllerAdvice()
@Responds('4XX', 'Refused', Errors)
export class ErrorAdvice {
  @ExceptionHandler(ApiError)
  @Returns(Errors)
  refused({ status, subject, message }: ApiError): ResponseEntity<Errors> {
    const headers = status === 401 ? { 'WWW-Authenticate': 'Token' } : {};
    return new ResponseEntity({ errors: { [subject]: [message] } }, { status, headers });
  }

  @ExceptionHandler(ValidationError)
  @ResponseStatus(422)
  @Returns(Errors)
  invalid({ fieldErrors }: ValidationError): Errors {
    const errors: Errors['errors'] = {};
    for (const { field, message } of fieldErrors) {
      // `article.tagList[2]` is reported as `tagList`.
      const subject = /(\w+)(?:\[\d+\])?$/.exec(field)?.[1] ?? 'body';
      (errors[subject] ??= []).push(message);
    }
    return { errors };
  }

  @ExceptionHandler(MvcError)
  @Args(Arg(MvcError), Ctx())
  @Returns(Errors)
  unreadable(error: MvcError, ctx: Context): ResponseEntity<Errors> {
    if (!error.expose) throw error;
    if (error.code === 'UNAUTHENTICATED') return this.refused(tokenRefusal(ctx));
    const status = error.status === 400 ? 422 : error.status;
    return new ResponseEntity({ errors: { request: [error.message] } }, { status });
  }
}
