import { z } from 'zod';
import { Profile } from '../profiles/profile-schemas.js';
import { FilledText, Text } from '../text.js';

const TagList = z.array(FilledText.trim().max(64, 'is too long')).transform((tags) => [...new Set(tags)].sort());

const Draft = z.object({ title: FilledText, description: FilledText, body: FilledText, tagList: TagList.optional() });
export type Draft = z.infer<typeof Draft>;

export const NewArticle = z.object({ article: Draft });
export type NewArticle = z.infer<typeof NewArticle>;

export const ArticleUpdate = z.object({ article: Draft.partial() });
export type ArticleUpdate = z.infer<typeof ArticleUpdate>;

export const Page = z.object({ limit: z.int().min(0).max(1000).default(20), offset: z.int().min(0).default(0) });
export type Page = z.infer<typeof Page>;

export const Search = Page.extend({ tag: Text.optional(), author: Text.optional(), favorited: Text.optional() });
export type Search = z.infer<typeof Search>;

const Article = z
  .object({
    slug: z.string(),
    title: z.string(),
    description: z.string(),
    body: z.string(),
    tagList: z.array(z.string()),
    createdAt: z.date(),
    updatedAt: z.date(),
    favorited: z.boolean(),
    favoritesCount: z.int().min(0),
    author: Profile,
  })
  .meta({ id: 'Article' });
export type Article = z.infer<typeof Article>;

export const OneArticle = z.object({ article: Article });
export type OneArticle = z.infer<typeof OneArticle>;

export const Articles = z.object({
  articles: z.array(Article.partial({ body: true }).meta({ id: 'ListedArticle' })),
  articlesCount: z.int().min(0),
});
export type Articles = z.infer<typeof Articles>;

export const Tags = z.object({ tags: z.array(z.string()) });
export type Tags = z.infer<typeof Tags>;
