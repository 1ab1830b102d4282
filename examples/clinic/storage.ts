import { EventEmitter } from 'node:events';
import { Redis } from 'ioredis';
import type { SessionOptions } from 'koa-session';

/** Tables of JSON values, and one channel of news. With Redis, all processes share them. */
export interface Storage {
  get<T>(table: string, id: string): Promise<T | undefined>;
  all<T>(table: string): Promise<T[]>;
  /** Keeps the value unless the id is taken, and says whether it did. */
  add(table: string, id: string, value: unknown): Promise<boolean>;
  remove(table: string, id: string): Promise<unknown>;
  announce(): Promise<unknown>;
  /** Emits `change` whenever any process announces one. */
  readonly news: EventEmitter;
  /** Where koa-session keeps sessions. Without it, they are in the visitor's cookie. */
  readonly sessions?: SessionOptions['store'];
}

const ONE_DAY = 24 * 60 * 60 * 1000;

export function memoryStorage(): Storage {
  const tables: Record<string, Map<string, unknown>> = {};
  const rows = <T>(table: string): Map<string, T> => (tables[table] ??= new Map()) as Map<string, T>;
  const news = new EventEmitter().setMaxListeners(0);
  return {
    get: async <T>(table: string, id: string) => rows<T>(table).get(id),
    all: async <T>(table: string) => [...rows<T>(table).values()],
    async add(table, id, value) {
      if (rows(table).has(id)) return false;
      rows(table).set(id, value);
      return true;
    },
    remove: async (table, id) => rows(table).delete(id),
    announce: async () => news.emit('change'),
    news,
  };
}

export async function redisStorage(url: string): Promise<Storage> {
  const redis = new Redis(url, { keyPrefix: 'clinic:', lazyConnect: true });
  await redis.connect();
  const news = new EventEmitter().setMaxListeners(0);
  const subscriber = redis.duplicate().on('message', () => news.emit('change'));
  await subscriber.subscribe('clinic:news');

  const parse = <T>(json: string | null): T | undefined => (json === null ? undefined : (JSON.parse(json) as T));
  return {
    get: async (table, id) => parse(await redis.hget(table, id)),
    all: async <T>(table: string) => (await redis.hvals(table)).map((json) => JSON.parse(json) as T),
    add: async (table, id, value) => (await redis.hsetnx(table, id, JSON.stringify(value))) === 1,
    remove: (table, id) => redis.hdel(table, id),
    announce: () => redis.publish('clinic:news', 'change'),
    news,
    sessions: {
      get: async (key) => parse(await redis.get(`session:${key}`)),
      async set(key, session, maxAge) {
        await redis.set(`session:${key}`, JSON.stringify(session), 'PX', typeof maxAge === 'number' ? maxAge : ONE_DAY);
      },
      async destroy(key) {
        await redis.del(`session:${key}`);
      },
    },
  };
}
