import {
  Arg,
  Args,
  ControllerAdvice,
  ExceptionHandler,
  LimitExceededError,
  ModelAndView,
  ModelAttribute,
} from 'koa-webmvc';
import { NotFound } from '../clinic.js';
import { type Messages, messagesFor } from '../messages.js';

/** What all pages share: their texts, as `t`, and the page for things that went wrong. */
@ControllerAdvice()
export class Layout {
  @ModelAttribute('t')
  @Args(Arg(Intl.Locale))
  messages(locale: Intl.Locale): Messages {
    return messagesFor(locale);
  }

  // An exception handler starts with an empty model, so it brings its own texts.
  @ExceptionHandler(NotFound, LimitExceededError)
  @Args(Arg(Error), Arg(Intl.Locale))
  trouble(error: Error, locale: Intl.Locale): ModelAndView {
    const t = messagesFor(locale);
    return error instanceof LimitExceededError
      ? new ModelAndView('trouble', { t, title: t.troubles.tooLarge }, { status: error.status })
      : new ModelAndView('trouble', { t, title: t.troubles.notFound }, { status: 404 });
  }
}
