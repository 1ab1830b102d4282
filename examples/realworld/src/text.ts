import { z } from 'zod';

const BLANK = "can't be blank";

/** Any text that PostgreSQL can hold, which is any without a NUL. */
export const Text = z
  .string({ error: ({ input }) => (input === undefined || input === null ? BLANK : 'must be text') })
  .refine((text) => !text.includes('\0'), 'is invalid');

export const FilledText = Text.refine((text) => text.trim() !== '', { error: BLANK, abort: true });
