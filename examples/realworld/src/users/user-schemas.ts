import { z } from 'zod';
import { FilledText, Text } from '../text.js';

const Email = FilledText.max(254, 'is too long').regex(z.regexes.unicodeEmail, 'is invalid');
const Username = FilledText.trim().max(64, 'is too long');
const Password = FilledText.min(8, 'is too short (minimum is 8 characters)');

export const Registration = z.object({ user: z.object({ username: Username, email: Email, password: Password }) });
export type Registration = z.infer<typeof Registration>;

export const Login = z.object({ user: z.object({ email: Email, password: FilledText }) });
export type Login = z.infer<typeof Login>;

export const UserUpdate = z.object({
  user: Registration.shape.user.extend({ bio: Text.nullable(), image: Text.nullable() }).partial(),
});
export type UserUpdate = z.infer<typeof UserUpdate>;

const User = z
  .object({
    email: z.string(),
    token: z.string(),
    username: z.string(),
    bio: z.string().nullable(),
    image: z.string().nullable(),
  })
  .meta({ id: 'User' });

export const OneUser = z.object({ user: User });
export type OneUser = z.infer<typeof OneUser>;
