import { Arg, Args, Controller, GetMapping, PostMapping, Principal, RedirectAttributes } from 'koa-webmvc';
import { Roles } from 'koa-webmvc/security';
import { z } from 'zod';
import { type Clinic, TIMES } from '../clinic.js';

const User = z.object({ name: z.string() });
const Slot = z.object({ day: z.iso.date(), time: z.enum(TIMES) });

/** The staff's page. A visitor who is not signed in is sent to `security.loginPage`. */
@Controller('/desk')
@Roles('staff')
export class Desk {
  constructor(private readonly clinic: Clinic) {}

  @GetMapping()
  @Args(Principal(User))
  async show(user: z.infer<typeof User>): Promise<object> {
    return { user, visits: await this.clinic.visits() };
  }

  @PostMapping('/cancel')
  @Args(Arg(Slot), Arg(RedirectAttributes))
  async cancel(slot: z.infer<typeof Slot>, redirect: RedirectAttributes): Promise<string> {
    await this.clinic.cancel(slot);
    redirect.flash('notice', 'cancelled');
    return 'redirect:/desk';
  }
}
