import { Arg, Args, ControllerAdvice, ExceptionHandler, LimitExceededError, ModelAndView } from 'koa-webmvc';
import { NotFound } from '../clinic.js';

/** The page for things that went wrong. */
@ControllerAdvice()
export class Troubles {
  @ExceptionHandler(NotFound, LimitExceededError)
  @Args(Arg(Error))
  trouble(error: Error): ModelAndView {
    return error instanceof LimitExceededError
      ? new ModelAndView('trouble', { trouble: 'troubles.tooLarge' }, { status: error.status })
      : new ModelAndView('trouble', { trouble: 'troubles.notFound' }, { status: 404 });
  }
}
