import type { Awaitable } from '../../support/awaitable.js';
import type { BindingResult } from '../model/binding-result.js';
import { Model, RedirectAttributes } from '../model/model.js';

/** The part of a request's state that only server-rendered pages need. A forward shares it. */
export class PageState {
  readonly model = new Model();
  readonly redirectAttributes = new RedirectAttributes();
  readonly bindingResults = new Map<string, BindingResult>();
  flashTaken = false;
  locale: Awaitable<Intl.Locale> | undefined;
  theme: Awaitable<string> | undefined;
}
