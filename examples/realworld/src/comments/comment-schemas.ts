import { z } from 'zod';
import { Profile } from '../profiles/profile-schemas.js';
import { FilledText } from '../text.js';

export const NewComment = z.object({ comment: z.object({ body: FilledText }) });
export type NewComment = z.infer<typeof NewComment>;

const Comment = z
  .object({ id: z.int().min(1), createdAt: z.date(), updatedAt: z.date(), body: z.string(), author: Profile })
  .meta({ id: 'Comment' });
export type Comment = z.infer<typeof Comment>;

export const OneComment = z.object({ comment: Comment });
export type OneComment = z.infer<typeof OneComment>;

export const Comments = z.object({ comments: z.array(Comment) });
export type Comments = z.infer<typeof Comments>;
