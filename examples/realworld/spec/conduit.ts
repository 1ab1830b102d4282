// Written by `koa-webmvc types`. Run that again instead of editing this file.
import type { HeaderValues } from "koa-webmvc/client";

export interface Api {
  get: GetRoutes;
  post: PostRoutes;
  put: PutRoutes;
  delete: DeleteRoutes;
}

export interface GetRoutes {
  "/api/articles": {
    input: {
      headers?: HeaderValues;
      query?: {
        limit?: number | undefined;
        offset?: number | undefined;
        tag?: string | undefined;
        author?: string | undefined;
        favorited?: string | undefined;
      };
    };
    data: { articles: ListedArticle[]; articlesCount: number };
  };
  "/api/articles/feed": {
    input: {
      headers?: HeaderValues;
      query?: { limit?: number | undefined; offset?: number | undefined };
    };
    data: { articles: ListedArticle[]; articlesCount: number };
  };
  "/api/articles/{slug}": {
    input: { path: { slug: string }; headers?: HeaderValues };
    data: { article: Article };
  };
  "/api/articles/{slug}/comments": {
    input: { path: { slug: string }; headers?: HeaderValues };
    data: { comments: Comment[] };
  };
  "/api/profiles/{username}": {
    input: { path: { username: string }; headers?: HeaderValues };
    data: { profile: Profile };
  };
  "/api/tags": {
    input: { headers?: HeaderValues };
    data: { tags: string[] };
  };
  "/api/user": {
    input: { headers?: HeaderValues };
    data: { user: User };
  };
}

export interface PostRoutes {
  "/api/articles": {
    input: {
      body: {
        article: {
          title: string;
          description: string;
          body: string;
          tagList?: readonly string[] | undefined;
        };
      };
      headers?: HeaderValues;
    };
    data: { article: Article };
  };
  "/api/articles/{slug}/comments": {
    input: {
      path: { slug: string };
      body: { comment: { body: string } };
      headers?: HeaderValues;
    };
    data: { comment: Comment };
  };
  "/api/articles/{slug}/favorite": {
    input: { path: { slug: string }; headers?: HeaderValues };
    data: { article: Article };
  };
  "/api/profiles/{username}/follow": {
    input: { path: { username: string }; headers?: HeaderValues };
    data: { profile: Profile };
  };
  "/api/users": {
    input: {
      body: { user: { username: string; email: string; password: string } };
      headers?: HeaderValues;
    };
    data: { user: User };
  };
  "/api/users/login": {
    input: { body: { user: { email: string; password: string } }; headers?: HeaderValues };
    data: { user: User };
  };
}

export interface PutRoutes {
  "/api/articles/{slug}": {
    input: {
      path: { slug: string };
      body: {
        article: {
          title?: string | undefined;
          description?: string | undefined;
          body?: string | undefined;
          tagList?: readonly string[] | undefined;
        };
      };
      headers?: HeaderValues;
    };
    data: { article: Article };
  };
  "/api/user": {
    input: {
      body: {
        user: {
          username?: string | undefined;
          email?: string | undefined;
          password?: string | undefined;
          bio?: string | null | undefined;
          image?: string | null | undefined;
        };
      };
      headers?: HeaderValues;
    };
    data: { user: User };
  };
}

export interface DeleteRoutes {
  "/api/articles/{slug}": {
    input: { path: { slug: string }; headers?: HeaderValues };
    data: undefined;
  };
  "/api/articles/{slug}/comments/{id}": {
    input: { path: { slug: string; id: number }; headers?: HeaderValues };
    data: undefined;
  };
  "/api/articles/{slug}/favorite": {
    input: { path: { slug: string }; headers?: HeaderValues };
    data: { article: Article };
  };
  "/api/profiles/{username}/follow": {
    input: { path: { username: string }; headers?: HeaderValues };
    data: { profile: Profile };
  };
}

export type Profile = {
  username: string;
  bio: string | null;
  image: string | null;
  following: boolean;
};

export type ListedArticle = {
  slug: string;
  title: string;
  description: string;
  body?: string;
  tagList: string[];
  createdAt: string;
  updatedAt: string;
  favorited: boolean;
  favoritesCount: number;
  author: Profile;
};

export type Article = {
  slug: string;
  title: string;
  description: string;
  body: string;
  tagList: string[];
  createdAt: string;
  updatedAt: string;
  favorited: boolean;
  favoritesCount: number;
  author: Profile;
};

export type Comment = {
  id: number;
  createdAt: string;
  updatedAt: string;
  body: string;
  author: Profile;
};

export type User = {
  email: string;
  token: string;
  username: string;
  bio: string | null;
  image: string | null;
};
