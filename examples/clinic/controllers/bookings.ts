import {
  Arg,
  Args,
  BindingResult,
  Controller,
  ExceptionHandler,
  GetMapping,
  MissingValueError,
  Model,
  ModelAndView,
  ModelAttribute,
  PostMapping,
  RedirectAttributes,
  RequestParam,
  SessionAttribute,
  SessionAttributes,
  SessionStatus,
} from 'koa-webmvc';
import { Public } from 'koa-webmvc/security';
import { z } from 'zod';
import { type Clinic, REASONS, TIMES, today, type Visit } from '../clinic.js';

// Each step binds and checks its own fields. The rest of the booking stays as the session has it.
const Why = z.object({ reason: z.enum(REASONS) });
const When = z.object({ day: z.iso.date().refine((day) => day >= today()), time: z.enum(TIMES) });

/** A wizard of two steps, whose `booking` waits in the session between them. */
@Controller('/booking')
@Public()
@SessionAttributes('booking')
export class Bookings {
  constructor(private readonly clinic: Clinic) {}

  @ModelAttribute()
  choices(): object {
    return { reasons: REASONS, times: TIMES, today: today() };
  }

  @PostMapping()
  @Args(RequestParam('pet'), Arg(Model))
  async begin(id: string, model: Model): Promise<string> {
    model.set('booking', { pet: await this.clinic.pet(id) });
    return 'redirect:/booking/why';
  }

  @GetMapping(['/why', '/when'])
  @Args(SessionAttribute('booking'))
  step(booking: unknown): object {
    return { booking };
  }

  @PostMapping('/why')
  @Args(ModelAttribute('booking', Why), Arg(BindingResult))
  why(_booking: z.infer<typeof Why>, result: BindingResult): ModelAndView | string {
    return result.hasErrors() ? new ModelAndView('booking/why', {}, { status: 422 }) : 'redirect:/booking/when';
  }

  @PostMapping('/when')
  @Args(ModelAttribute('booking', When), Arg(BindingResult), Arg(SessionStatus), Arg(RedirectAttributes))
  async when(
    booking: z.infer<typeof When>,
    result: BindingResult,
    status: SessionStatus,
    redirect: RedirectAttributes,
  ): Promise<ModelAndView | string> {
    if (!Why.safeParse(booking).success) return 'redirect:/booking/why';
    const visit = booking as Visit;
    if (!result.hasErrors() && !(await this.clinic.book(visit))) {
      result.rejectValue('time', 'is taken', { code: 'taken' });
    }
    if (result.hasErrors()) return new ModelAndView('booking/when', {}, { status: 422 });

    status.setComplete();
    redirect.set('id', visit.pet.id).flash('notice', 'booked');
    return 'redirect:/pets/{id}';
  }

  @PostMapping('/cancel')
  @Args(Arg(SessionStatus))
  cancel(status: SessionStatus): string {
    status.setComplete();
    return 'redirect:/pets';
  }

  /** A step was asked for with no booking under way: the session has lapsed, or it was the Back button. */
  @ExceptionHandler(MissingValueError)
  @Args(Arg(RedirectAttributes))
  lapsed(redirect: RedirectAttributes): string {
    redirect.flash('notice', 'lapsed');
    return 'redirect:/pets';
  }
}
