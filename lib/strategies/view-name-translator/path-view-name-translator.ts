import type { Context } from 'koa';
import type { ViewNameTranslator } from '../../api.js';

/** `/owners/list.html` gives `owners/list`, and `/` gives `index`. */
export class PathViewNameTranslator implements ViewNameTranslator {
  getViewName({ mvc }: Context): string {
    const name = mvc.path.segments
      .filter(Boolean)
      .join('/')
      .replace(/(?<=[^/])\.[^./]*$/, '');
    // The client chose the path, so it must not be able to spell `redirect:` or `forward:`.
    return name.replaceAll(':', '%3A') || 'index';
  }
}
