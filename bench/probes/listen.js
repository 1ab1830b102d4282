// Serves the middleware in servers/get-only/ that the argument names.
import Koa from 'koa';
import { listen } from '../servers/shared/app.js';

const { default: middleware } = await import(`../servers/get-only/${process.argv[2]}.js`);
listen(new Koa().use(middleware));
