import { z } from 'zod';

export const Profile = z
  .object({ username: z.string(), bio: z.string().nullable(), image: z.string().nullable(), following: z.boolean() })
  .meta({ id: 'Profile' });
export type Profile = z.infer<typeof Profile>;

export const OneProfile = z.object({ profile: Profile });
export type OneProfile = z.infer<typeof OneProfile>;
