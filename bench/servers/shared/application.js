// What the servers of the `application` section have in common.
import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';

export const PublicUser = z.object({
  id: z.int(),
  name: z.string(),
  email: z.string(),
  bio: z.string(),
  active: z.boolean(),
});

export const USERS = Array.from({ length: 200 }, (_, id) => ({
  id,
  name: `User ${id}`,
  email: `user${id}@example.com`,
  bio: 'Writes notes on the analytical engine.',
  active: id % 3 > 0,
  passwordHash: 'x'.repeat(60),
}));

export const withoutHash = ({ id, name, email, bio, active }) => ({ id, name, email, bio, active });

export const Note = z.object({ title: z.string().min(1), stars: z.int().min(1).max(5) });

export const saveNote = async (note) => ({ id: 7, ...note });

export const fieldErrors = ({ issues }) => ({
  errors: issues.map(({ path, message }) => ({ field: path.join('.'), message })),
});

/** Keeps an upload in a temporary file for the length of a request, and gives its size. */
export async function spool(stream) {
  const path = join(tmpdir(), `bench-${randomUUID()}`);
  const file = createWriteStream(path);
  try {
    await pipeline(stream, file);
    return file.bytesWritten;
  } finally {
    await unlink(path).catch(() => {});
  }
}

/** The tokens of the secured load. Every server keeps a cache of them, as koa-webmvc does by itself. */
export const TOKENS = {
  secret: 'a secret for the benchmark, and for nothing else',
  issuer: 'bench',
  audience: 'notes',
};

export const SavedNote = z.object({ id: z.int(), ...Note.shape });

export const saveOwnNote = async (note, owner) => ({ id: 7, ...note, owner });
