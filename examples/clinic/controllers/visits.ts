import { Controller, GetMapping, SseEmitter } from 'koa-webmvc';
import { Public } from 'koa-webmvc/security';
import type { Clinic } from '../clinic.js';

/** The list of visits that keeps itself up to date: public/live.js fetches it again at each event. */
@Controller('/visits')
@Public()
export class Visits {
  constructor(private readonly clinic: Clinic) {}

  @GetMapping('/list')
  async list(): Promise<object> {
    return { visits: await this.clinic.visits() };
  }

  @GetMapping('/events')
  events(): SseEmitter {
    const emitter = new SseEmitter();
    const stop = this.clinic.onBooking(() => void emitter.send({ data: 'booked' }));
    return emitter.onCompletion(stop);
  }
}
