import { randomUUID } from 'node:crypto';
import type { Storage } from './storage.js';

export const SPECIES = ['dog', 'cat', 'rabbit', 'bird'] as const;
export const REASONS = ['checkup', 'vaccination', 'injury'] as const;
export const TIMES = ['09:00', '10:30', '14:00', '15:30'] as const;

export interface Pet {
  id: string;
  name: string;
  species: (typeof SPECIES)[number];
  age: number;
  hasPhoto: boolean;
}

export interface Visit {
  pet: Pet;
  reason: (typeof REASONS)[number];
  /** As `2030-12-31`. */
  day: string;
  time: (typeof TIMES)[number];
}

type Slot = Pick<Visit, 'day' | 'time'>;

export class NotFound extends Error {}

const FIRST_PETS: readonly Pet[] = [
  { id: 'biscuit', name: 'Biscuit', species: 'dog', age: 4, hasPhoto: false },
  { id: 'clover', name: 'Clover', species: 'rabbit', age: 1, hasPhoto: false },
  { id: 'marmalade', name: 'Marmalade', species: 'cat', age: 11, hasPhoto: false },
  { id: 'nutmeg', name: 'Nutmeg', species: 'dog', age: 7, hasPhoto: false },
  { id: 'pistachio', name: 'Pistachio', species: 'bird', age: 2, hasPhoto: false },
  { id: 'waffles', name: 'Waffles', species: 'cat', age: 3, hasPhoto: false },
];

/** In UTC, as `2030-12-31`. */
export function today(): string {
  return new Date().toISOString().slice(0, 10);
}

/** The patients and their visits. It knows nothing of HTTP. */
export class Clinic {
  private constructor(private readonly storage: Storage) {}

  static async open(storage: Storage): Promise<Clinic> {
    for (const pet of FIRST_PETS) await storage.add('pets', pet.id, pet);
    return new Clinic(storage);
  }

  async search(text: string): Promise<Pet[]> {
    const pets = await this.storage.all<Pet>('pets');
    return pets
      .filter((pet) => pet.name.toLowerCase().includes(text.trim().toLowerCase()))
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  async pet(id: string): Promise<Pet> {
    const pet = await this.storage.get<Pet>('pets', id);
    if (!pet) throw new NotFound();
    return pet;
  }

  async photo(id: string): Promise<Blob> {
    const photo = await this.storage.get<{ type: string; base64: string }>('photos', id);
    if (!photo) throw new NotFound();
    return new Blob([Buffer.from(photo.base64, 'base64')], { type: photo.type });
  }

  async register(details: Omit<Pet, 'id' | 'hasPhoto'>, photo: Blob | undefined): Promise<Pet> {
    const pet: Pet = { ...details, id: randomUUID(), hasPhoto: photo !== undefined };
    if (photo) {
      const base64 = Buffer.from(await photo.arrayBuffer()).toString('base64');
      await this.storage.add('photos', pet.id, { type: photo.type, base64 });
    }
    await this.storage.add('pets', pet.id, pet);
    return pet;
  }

  /** Those from today on, the soonest first. */
  async visits(): Promise<Visit[]> {
    const visits = await this.storage.all<Visit>('visits');
    return visits.filter(({ day }) => day >= today()).sort((a, b) => slotOf(a).localeCompare(slotOf(b)));
  }

  /** Says whether the time was still free. */
  async book(visit: Visit): Promise<boolean> {
    const booked = await this.storage.add('visits', slotOf(visit), visit);
    if (booked) await this.storage.announce();
    return booked;
  }

  async cancel(slot: Slot): Promise<void> {
    await this.storage.remove('visits', slotOf(slot));
    await this.storage.announce();
  }

  /** Calls `listener` whenever a visit is booked or cancelled, until the function that it returns is called. */
  onBooking(listener: () => void): () => void {
    this.storage.news.on('change', listener);
    return () => this.storage.news.off('change', listener);
  }
}

function slotOf({ day, time }: Slot): string {
  return `${day} ${time}`;
}
