import Koa from 'koa';
import { dispatcher, type DispatcherOptions } from 'koa-webmvc';
import type { Logger } from 'pino';
import { ArticleController } from './articles/article-controller.js';
import { ArticleStore } from './articles/article-store.js';
import { TagController } from './articles/tag-controller.js';
import { tokenAuthenticator } from './auth/authenticator.js';
import { Tokens } from './auth/tokens.js';
import { CommentController } from './comments/comment-controller.js';
import { CommentStore } from './comments/comment-store.js';
import type { Database } from './database.js';
import { transactions } from './database/transactional.js';
import { ErrorAdvice } from './errors.js';
import { log, logError, requestLog } from './log.js';
import { ProfileController } from './profiles/profile-controller.js';
import { ProfileStore } from './profiles/profile-store.js';
import { UserController } from './users/user-controller.js';
import { UserStore } from './users/user-store.js';

export interface AppOptions extends Pick<DispatcherOptions, 'properties'> {
  /** Signs the tokens. Default: a random one that the database keeps. */
  secret?: string;
  /** Default: JSON lines on the standard output. */
  logger?: Logger;
}

export interface App extends Koa {
  /** From now on, each response closes its connection. */
  drain(): Promise<void>;
}

export async function createApp(db: Database, { secret, properties, logger = log() }: AppOptions = {}): Promise<App> {
  const tokens = await Tokens.open(db, secret);
  const users = new UserStore(db);
  const articles = new ArticleStore(db);

  const mvc = await dispatcher({
    config: new URL('../dispatcher.properties', import.meta.url),
    properties,
    controllers: [
      new UserController(users, tokens),
      new ProfileController(new ProfileStore(db)),
      new ArticleController(articles),
      new TagController(articles),
      new CommentController(new CommentStore(db), articles),
    ],
    advice: [ErrorAdvice],
    strategies: { Authenticator: tokenAuthenticator(tokens, users) },
    interceptors: [transactions(db)],
    pathPrefixes: { '/api': {} },
    cors: { '/api/**': { origins: '*', methods: ['GET', 'POST', 'PUT', 'DELETE'] } },
  });
  const app = new Koa().use(requestLog(logger)).use(mvc);
  app.on('error', logError);
  return Object.assign(app, { drain: () => mvc.close() });
}
