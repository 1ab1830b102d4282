import assert from 'node:assert/strict';
import * as mikro from '@mikro-orm/core';
import { type DeclaredType, ResponseBody, routes } from 'koa-webmvc';
import mongoose from 'mongoose';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { BaseEntity } from 'typeorm';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';

async function answer(declared: DeclaredType, value: unknown) {
  const { request, errors } = await serve({
    controllers: [routes().get('/', () => value as never, ResponseBody(declared))],
  });
  return Object.assign(await request('/'), { errors });
}

async function sent(declared: DeclaredType, value: unknown) {
  const { status, json, errors } = await answer(declared, value);
  assert.equal(status, 200, errors[0]?.message);
  return json;
}

async function refusal(declared: DeclaredType, value: unknown): Promise<string> {
  const response = await answer(declared, value);
  assertProblem(response, 500, 'NOT_WRITABLE');
  return response.errors[0].message;
}

const text = z.string();
const maybe = z.string().optional();

describe('ResponseBody(type) of a Mongoose document', () => {
  const { Schema, Types } = mongoose;
  const odm = new mongoose.Mongoose();
  const hide = (_: unknown, json: any) => {
    for (const name of ['password', 'hint', 'cost']) delete json[name];
    return json.email ? { ...json, email: '***' } : json;
  };

  const user = new Schema({ name: String, email: String, password: String }, { toJSON: { transform: hide } });
  user.virtual('shout').get((_, __, doc: any) => doc.name?.toUpperCase());
  user.virtual('hint').get(() => 'SECRET');
  const User = odm.model('User', user);

  const line = new Schema({ sku: String, cost: String }, { toJSON: { transform: hide } });
  line.virtual('label').get((_, __, doc: any) => `#${doc.sku}`);
  const order = new Schema({
    lines: [line],
    byKey: { type: Map, of: line },
    to: { city: String },
    price: Schema.Types.Decimal128,
    seal: Buffer,
    note: String,
    buyer: { type: Schema.Types.ObjectId, ref: 'User' },
  });
  order.virtual('summary').get((_, __, doc: any) => `${doc.lines.length} line`);
  order.virtual('to.upper').get((_, __, doc: any) => doc.to?.city?.toUpperCase());
  order.virtual('broken').get(() => assert.fail('An undeclared virtual is not run.'));
  const Order = odm.model('Order', order);

  const ann = () => new User({ name: 'Ann', email: 'ann@example.org', password: 'SECRET' });
  const Line = z.object({ id: text, label: maybe });

  it('sends declared virtuals at any depth, and nothing undeclared', async () => {
    const doc = new Order({
      lines: [{ sku: 'a' }],
      byKey: { k: { sku: 'b' } },
      to: { city: 'Oslo' },
      price: Types.Decimal128.fromString('19.90'),
      seal: Buffer.from('hi'),
      note: 'SECRET',
      buyer: ann(),
    });
    const Declared = z.object({
      id: text,
      summary: maybe,
      lines: z.array(Line),
      byKey: z.record(text, Line.omit({ id: true })),
      to: z.object({ upper: text }),
      price: text,
      seal: z.instanceof(Uint8Array),
      buyer: z.object({ shout: maybe }),
    });
    const expected = {
      id: doc.id,
      summary: '1 line',
      lines: [{ id: String(doc.lines[0]!._id), label: '#a' }],
      byKey: { k: { label: '#b' } },
      to: { upper: 'OSLO' },
      price: '19.90',
      seal: 'aGk=',
      buyer: { shout: 'ANN' },
    };
    assert.deepEqual(await sent([Declared], [doc]), [expected]);
    assert.deepEqual(await sent(z.object({ lines: z.array(Line) }), { lines: doc.lines }), { lines: expected.lines });
  });

  it('keeps out what a transform removes, and sends its mask', async () => {
    const Wanted = z.object({ shout: maybe, email: text, password: maybe, hint: maybe });
    assert.deepEqual(await sent(Wanted, ann()), { shout: 'ANN', email: '***' });
    const Nested = z.object({ buyer: Wanted.required(), lines: z.array(z.object({ label: text, cost: text })) });
    assert.deepEqual(await sent(Nested, new Order({ buyer: ann(), lines: [{ sku: 'a', cost: 'SECRET' }] })), {
      buyer: { shout: 'ANN', email: '***' },
      lines: [{ label: '#a' }],
    });
  });

  it('sends an alias, unless its field is masked or removed', async () => {
    const aliased = (alias: string) => ({ type: String, alias });
    const fields = { n: aliased('name'), email: aliased('mail'), password: aliased('pass') };
    const options = { toJSON: { transform: hide } };
    const Club = odm.model('Club', new Schema({ ...fields, members: [new Schema(fields, options)] }, options));
    const row = { n: 'Ann', email: 'SECRET', password: 'SECRET' };
    const Member = z.object({ name: maybe, mail: maybe, pass: maybe });
    assert.deepEqual(await sent(Member.extend({ members: z.array(Member) }), new Club({ ...row, members: [row] })), {
      name: 'Ann',
      members: [{ name: 'Ann' }],
    });
  });

  it("lets a toJSON method of the application's decide", async () => {
    const withMethod = (name: string, toJSON: (this: any) => object) => {
      const schema = new Schema({ name: String, password: String, lines: [line] }, { methods: { toJSON } });
      schema.virtual('hint').get(() => 'virtual');
      return new (odm.model(name, schema))({ name: 'Ann', password: 'SECRET', lines: [{ sku: 'a' }] });
    };
    const Wanted = z.object({ name: text, password: maybe, hint: maybe, lines: z.array(z.object({ label: text })) });
    const removing = withMethod('Removing', function () {
      return { ...this.toObject(), password: undefined };
    });
    assert.deepEqual(await sent(Wanted, removing), { name: 'Ann', hint: 'virtual', lines: [{ label: '#a' }] });
    const listing = withMethod('Listing', function () {
      return { name: this.name, lines: [] };
    });
    assert.deepEqual(await sent(Wanted, listing), { name: 'Ann', lines: [] });
  });

  it('refuses an id where the populated document is declared', async () => {
    const doc = new Order({ buyer: new Types.ObjectId() });
    assert.match(await refusal(z.object({ buyer: z.object({ name: text }) }), doc), /buyer is a string/);
  });
});

describe('ResponseBody(type) of a Sequelize row', () => {
  // Rows are built as a query builds them, so no database is needed.
  const sequelize = new Sequelize({ dialect: 'postgres', dialectModule: {} });
  class User extends Model {
    get hint() {
      return 'SECRET';
    }
    get shout() {
      return (this.get('name') as string).toUpperCase();
    }
    override toJSON() {
      const { password: _, hint: __, ...rest } = super.toJSON();
      return { ...rest, email: '***' };
    }
  }
  class Line extends Model {
    get label() {
      return `#${this.get('sku') as string}`;
    }
  }
  class Order extends Model {
    get summary() {
      return 'one line';
    }
  }
  User.init({ name: DataTypes.TEXT, email: DataTypes.TEXT, password: DataTypes.TEXT }, { sequelize });
  Line.init({ sku: DataTypes.TEXT, twice: { type: DataTypes.VIRTUAL, get: () => 2 } }, { sequelize });
  Order.init({ note: DataTypes.TEXT }, { sequelize });
  const lines = Order.hasMany(Line, { as: 'lines' });
  const buyer = Order.belongsTo(User, { as: 'buyer' });
  const orders = User.hasMany(Order, { as: 'orders' });
  const ann = { name: 'Ann', email: 'ann@example.org', password: 'SECRET' };
  const order = { id: 1, note: 'SECRET', lines: [{ sku: 'a' }] };

  const Summary = z.object({ summary: maybe, lines: z.array(z.object({ label: text, twice: z.int() })) });
  const summary = { summary: 'one line', lines: [{ label: '#a', twice: 2 }] };

  it('sends declared getters at any depth, and nothing undeclared', async () => {
    assert.deepEqual(await sent([Summary], [Order.build(order, { include: [lines] })]), [summary]);
    const user = User.build({ ...ann, orders: [order] }, { include: [{ association: orders, include: [lines] }] });
    assert.deepEqual(await sent(z.object({ orders: z.array(Summary) }), user), { orders: [summary] });
  });

  it("keeps out what a model's toJSON leaves out, and sends its mask", async () => {
    const Wanted = z.object({ name: text, email: text, password: maybe, hint: maybe });
    const masked = { name: 'Ann', email: '***' };
    assert.deepEqual(await sent(Wanted, User.build(ann)), masked);
    const row = Order.build({ buyer: ann }, { include: [buyer] });
    assert.deepEqual(await sent(z.object({ buyer: Wanted.required() }), row), { buyer: masked });
  });

  it("sends a getter that the model's toJSON would let through, and none if that lists its fields", async () => {
    const Loud = z.object({ shout: maybe });
    const row = Order.build({ buyer: ann }, { include: [buyer] });
    assert.deepEqual(await sent(z.object({ buyer: Loud }), row), { buyer: { shout: 'ANN' } });
    assert.deepEqual(await sent(Loud, Object.assign(User.build(ann), { toJSON: () => ({ name: 'Ann' }) })), {});
  });

  it('refuses a required relation that is not included, at any depth', async () => {
    assert.match(await refusal([Summary], [Order.build({ id: 1 })]), /\[0\]\.lines is missing/);
    const user = User.build({ orders: [{ id: 1 }] }, { include: [orders] });
    assert.match(await refusal(z.object({ orders: z.array(Summary) }), user), /orders\[0\]\.lines is missing/);
    assert.deepEqual(await sent(Summary.partial(), Order.build({ id: 1 })), { summary: 'one line' });
  });
});

describe('ResponseBody(type) of a MikroORM entity', () => {
  class Writer {
    books = new mikro.Collection<Book>(this);
    get shout() {
      return (this as any).name.toUpperCase();
    }
    get hint() {
      return 'SECRET';
    }
  }
  class Book {}
  class Review {
    get stars() {
      return 5;
    }
    toJSON() {
      return { ...mikro.wrap(this).toObject(), editor: 0, text: undefined };
    }
  }
  const id = { type: 'number', primary: true };
  const writer = { kind: 'm:1', entity: () => Writer, nullable: true };
  const schemaOf = (type: object, properties: object) => new mikro.EntitySchema({ class: type, properties } as any);
  const entities = [
    schemaOf(Writer, {
      id,
      name: { type: 'string' },
      email: { type: 'string', serializer: () => '***' },
      password: { type: 'string', hidden: true },
      hint: { type: 'string', hidden: true, persist: false, getter: true },
      books: { kind: '1:m', entity: () => Book, mappedBy: 'writer' },
    }),
    schemaOf(Book, {
      id,
      title: { type: 'string' },
      writer,
      ref: { ...writer, ref: true },
      ghost: { ...writer, serializer: (ghost: any) => ghost?.id },
      agent: { ...writer, hidden: true },
    }),
    schemaOf(Review, { id, text: { type: 'string' }, writer, editor: writer }),
  ];

  /** A driver with no database: entities are hydrated as a query hydrates them. */
  class Driver extends (mikro.DatabaseDriver as any) {
    constructor(config: unknown) {
      super(config, []);
      this['platform'] = new (mikro.Platform as any)();
      this['connection'] = Object.assign(new (mikro.Connection as any)(config), {
        getDefaultClientUrl: () => 'none://localhost',
      });
    }
  }
  const orm = mikro.MikroORM.initSync({ entities, driver: Driver as any, dbName: 'none', connect: false });

  function load() {
    const em = orm.em.fork();
    const map = (type: any, row: object): any => em.map(type, row);
    const ann = map(Writer, { id: 7, name: 'Ann', email: 'ann@example.org', password: 'SECRET' });
    const book = map(Book, { id: 1, title: 'SECRET', writer: 7, ref: 7, ghost: 7, agent: 7 });
    return { map, ann, book };
  }
  const Named = z.object({ name: text, shout: maybe });
  const named = { name: 'Ann', shout: 'ANN' };

  it('sends the declared fields of loaded relations at any depth', async () => {
    const { ann, book } = load();
    assert.equal(book.toJSON().writer, 7);
    assert.deepEqual(await sent(z.object({ writer: Named, ref: Named }), book), { writer: named, ref: named });
    ann.books.hydrate([book]);
    const Books = z.array(z.object({ id: z.int(), ref: Named }));
    assert.deepEqual(await sent(z.object({ books: Books }), ann), { books: [{ id: 1, ref: named }] });
    assert.deepEqual(await sent(Books, ann.books), [{ id: 1, ref: named }]);
    assert.deepEqual(await sent(Named, book.ref), named);
  });

  it('sends the key where that is declared', async () => {
    const declared = z.object({ writer: z.int(), ref: z.int().or(Named) });
    assert.deepEqual(await sent(declared, load().book), { writer: 7, ref: 7 });
  });

  it('keeps out what is hidden, and sends what a serializer or toJSON gives', async () => {
    const { map, ann, book } = load();
    const Wanted = z.object({ email: text, password: maybe, hint: maybe });
    assert.deepEqual(await sent(Wanted, ann), { email: '***' });
    const Nested = z.object({ writer: Wanted.required(), agent: Named.optional() });
    assert.deepEqual(await sent(Nested, book), { writer: { email: '***' } });
    assert.match(await refusal(z.object({ ghost: Named }), book), /ghost is a number/);
    const review = map(Review, { id: 1, text: 'SECRET', writer: 7, editor: 7 });
    assert.deepEqual(await sent(z.object({ text: maybe, writer: Named, stars: z.int().optional() }), review), {
      writer: named,
      stars: 5,
    });
    assert.match(await refusal(z.object({ editor: Named }), review), /editor is a number/);
  });

  it('refuses a relation that is not loaded', async () => {
    const { map, ann } = load();
    assert.match(await refusal(z.object({ writer: Named }), map(Book, { id: 2, writer: 8 })), /writer is a number/);
    assert.match(await refusal(z.object({ books: z.array(z.object({})) }), ann), /books is a collection/);
  });
});

describe('ResponseBody(type) of a TypeORM entity', () => {
  class User extends BaseEntity {
    name = 'Ann';
    password = 'SECRET';
    friends: User[] = [];
    posts = Promise.resolve([]);
    get shout() {
      return this.name.toUpperCase();
    }
  }

  it('sends declared columns and getters at any depth, and refuses a lazy relation', async () => {
    const user = Object.assign(new User(), { friends: [new User()] });
    const Declared = z.object({ name: text, friends: z.array(z.object({ shout: maybe })) });
    assert.deepEqual(await sent(Declared, user), { name: 'Ann', friends: [{ shout: 'ANN' }] });
    assert.match(await refusal(z.object({ posts: z.array(text) }), user), /posts is a promise/);
    assert.match(await refusal(z.object({ posts: z.unknown() }), user), /posts is a promise/);
  });

  it('outlives a lazy relation whose query fails', async () => {
    const user = Object.defineProperty(new User(), 'posts', { get: () => Promise.reject(new Error('No database.')) });
    assert.match(await refusal(z.object({ posts: z.array(text) }), user), /posts is a promise/);
  });

  it('refuses a required relation that is not loaded, and a key or a count in place of the row', async () => {
    assert.match(await refusal(z.object({ boss: z.object({}).nullable() }), new User()), /boss is missing/);
    assert.match(await refusal(z.object({ name: text }), 7), /it is a number, where an object is declared/);
  });
});
