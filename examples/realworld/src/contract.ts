import { createApp } from './app.js';
import type { Database } from './database.js';

/** The application for the `koa-webmvc` command, which reads its routes and runs no query. */
export default await createApp({} as Database, { secret: 'never used' });
