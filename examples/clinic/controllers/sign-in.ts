import { createHash, timingSafeEqual } from 'node:crypto';
import type { Context } from 'koa';
import {
  Arg,
  Args,
  Controller,
  Ctx,
  GetMapping,
  ModelAndView,
  PostMapping,
  RedirectAttributes,
  RequestParam,
  Value,
} from 'koa-webmvc';
import { Public } from 'koa-webmvc/security';

const Field = (name: string) => RequestParam(name, { default: '' });
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Puts the user in the session, where `fromSession('user')` finds it. A real practice would look up a salted hash. */
@Controller()
@Public()
export class SignIn {
  @GetMapping('/sign-in')
  blankForm(): string {
    return 'sign-in';
  }

  @PostMapping('/sign-in')
  @Args(Field('name'), Field('password'), Value('${clinic.password}'), Ctx())
  async signIn(name: string, password: string, expected: string, ctx: Context): Promise<ModelAndView | string> {
    if (name !== 'vet' || !timingSafeEqual(digest(password), digest(expected))) {
      return new ModelAndView('sign-in', { name, refused: true }, { status: 422 });
    }
    const session = ctx['session'] as { user?: object; regenerate(): Promise<void> };
    // A new id, so that nobody who knew the old one is signed in too.
    await session.regenerate();
    session.user = { name, roles: ['staff'] };
    return 'redirect:/desk';
  }

  @PostMapping('/sign-out')
  @Args(Ctx(), Arg(RedirectAttributes))
  signOut(ctx: Context, redirect: RedirectAttributes): string {
    ctx['session'] = null;
    redirect.flash('notice', 'signedOut');
    return 'redirect:/pets';
  }
}
