import type { Context } from 'koa';

/** Values by name, as an object or a `Map`. */
export type ModelAttributes = Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown>;

/** What a view is given, by name. */
export class Model extends Map<string, unknown> {
  /** Sets each of the entries. */
  addAll(attributes: ModelAttributes): this {
    for (const [name, value] of entriesOf(attributes)) this.set(name, value);
    return this;
  }

  /** Sets those of the entries whose names are not taken. */
  addMissing(attributes: ModelAttributes): void {
    for (const [name, value] of entriesOf(attributes)) if (!this.has(name)) this.set(name, value);
  }
}

function entriesOf(attributes: ModelAttributes): Iterable<[string, unknown]> {
  return attributes instanceof Map ? attributes : Object.entries(attributes);
}

/** Writes a model into the response. */
export interface View {
  /** The response's Content-Type, unless the handler names one. A view that has one can be chosen by `Accept`. */
  readonly mediaType?: string | undefined;
  /** Sets `ctx.body`, or returns the text. It may be async. */
  render(model: Record<string, unknown>, ctx: Context): unknown;
}

/** A view, or its name, with a model. Any handler may return one. Without a view, the name comes from the path. */
export class ModelAndView {
  readonly model = new Model();
  /** Default: 200, or 302 for a redirect. */
  readonly status: number | undefined;

  constructor(
    readonly view?: string | View,
    model: ModelAttributes = {},
    options: { status?: number } = {},
  ) {
    this.model.addAll(model);
    this.status = options.status;
  }
}

/** An error that is answered by rendering its view. Its status is 500 unless the `ModelAndView` has one. */
export class ModelAndViewError extends Error {
  override readonly name = 'ModelAndViewError';

  constructor(
    readonly modelAndView: ModelAndView,
    options?: ErrorOptions,
  ) {
    super('The request was ended with a view.', options);
  }
}

/** What a redirect carries. Its entries fill the target's `{variables}`, and the rest become its query. */
export class RedirectAttributes extends Model {
  /** What {@link flash} has set. */
  readonly flashAttributes = new Model();

  /** Keeps a value in the session until the redirect's target puts it in its model. */
  flash(name: string, value: unknown): this {
    this.flashAttributes.set(name, value);
    return this;
  }
}

/** Lets a handler end the conversation that `@SessionAttributes` keeps. */
export class SessionStatus {
  #complete = false;

  /** Whether {@link setComplete} was called. */
  get complete(): boolean {
    return this.#complete;
  }

  /** The controller's session attributes are removed once the handler has returned. */
  setComplete(): void {
    this.#complete = true;
  }
}
