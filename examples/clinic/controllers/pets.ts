import {
  Arg,
  Args,
  BindingResult,
  Controller,
  GetMapping,
  ModelAndView,
  ModelAttribute,
  PathVariable,
  PostMapping,
  RedirectAttributes,
  RequestParam,
  ResponseEntity,
} from 'koa-webmvc';
import { Public } from 'koa-webmvc/security';
import { z } from 'zod';
import { type Clinic, SPECIES } from '../clinic.js';

const PetForm = z.object({
  name: z.string().trim().min(1).max(40),
  species: z.enum(SPECIES),
  age: z.int().min(0).max(80),
  photo: z.file().mime(['image/png', 'image/jpeg', 'image/webp']).max(2_000_000).optional(),
});
type PetForm = z.infer<typeof PetForm>;

@Controller()
@Public()
export class Pets {
  constructor(private readonly clinic: Clinic) {}

  @GetMapping('/')
  home(): string {
    return 'redirect:/pets';
  }

  @GetMapping('/pets')
  @Args(RequestParam('q', { default: '' }))
  async list(q: string): Promise<ModelAndView> {
    return new ModelAndView('pets/list', { q, pets: await this.clinic.search(q), visits: await this.clinic.visits() });
  }

  @GetMapping('/pets/{id}')
  @Args(PathVariable('id'))
  async show(id: string): Promise<ModelAndView> {
    const visits = (await this.clinic.visits()).filter((visit) => visit.pet.id === id);
    return new ModelAndView('pets/show', { pet: await this.clinic.pet(id), visits });
  }

  @GetMapping('/pets/{id}/photo')
  @Args(PathVariable('id'))
  async photo(id: string): Promise<ResponseEntity<Blob>> {
    // The type is the uploader's word, so the browser must not guess at another.
    return new ResponseEntity(await this.clinic.photo(id), { headers: { 'X-Content-Type-Options': 'nosniff' } });
  }

  // With no view named, the view is the path: pets/new.
  @GetMapping('/pets/new')
  blankForm(): object {
    return { form: {}, species: SPECIES };
  }

  @PostMapping('/pets/new')
  @Args(ModelAttribute('form', PetForm), Arg(BindingResult), Arg(RedirectAttributes))
  async register(form: PetForm, result: BindingResult, redirect: RedirectAttributes): Promise<ModelAndView | string> {
    if (result.hasErrors()) return new ModelAndView('pets/new', { species: SPECIES }, { status: 422 });
    const { photo, ...details } = form;
    const pet = await this.clinic.register(details, photo);
    redirect.set('id', pet.id).flash('notice', 'registered');
    return 'redirect:/pets/{id}';
  }
}
