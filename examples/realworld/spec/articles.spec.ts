import assert from 'node:assert/strict';
import { type Answer, assertRefused, guest, signUp, start, unique } from './api.js';

const page = ({ json }: Answer) => [json.articlesCount, json.articles.map(({ slug }: { slug: string }) => slug)];

describe('Articles', () => {
  it('are published with a slug, sorted tags and the author', async () => {
    const { publish, profile } = await signUp();
    const word = unique('x');
    const article = await publish({ title: `Café, "${word}"!`, tagList: ['tea', 'a, "b"', 'tea'] });
    assert.match(article.createdAt, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
    assert.deepEqual(article, {
      slug: `café-${word}`,
      title: `Café, "${word}"!`,
      description: 'About',
      body: 'Text',
      tagList: ['a, "b"', 'tea'],
      createdAt: article.createdAt,
      updatedAt: article.createdAt,
      favorited: false,
      favoritesCount: 0,
      author: profile,
    });
    assert.deepEqual((await guest(`GET /articles/${article.slug}`)).json, { article });
  });

  it('can be read under their slug whatever the title', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    for (const title of ['Feed', '???', unique('Same '), 'long '.repeat(2000)]) {
      for (const article of await Promise.all([ann.publish({ title }), bob.publish({ title })])) {
        assert.deepEqual((await guest(`GET /articles/${article.slug}`)).json, { article });
      }
    }
  });

  it("may repeat their author's title only if the setting allows", async () => {
    const { send, publish } = await signUp();
    const [article, other] = [await publish(), await publish()];
    assertRefused(await send('POST /articles', { article }), 409, 'title', 'has already been taken');
    assertRefused(await send(`PUT /articles/${other.slug}`, { article }), 409, 'title', 'has already been taken');
    assert.equal((await send(`PUT /articles/${article.slug}`, { article })).json.article.slug, article.slug);

    const bob = await signUp(await start({ properties: { 'articles.uniqueTitles': false } }));
    const { title, slug } = await bob.publish();
    assert.notEqual((await bob.publish({ title })).slug, slug);
  });

  it('change only in what is sent, and move with their title', async () => {
    const { send, publish } = await signUp();
    const before = await publish({ tagList: ['tea'] });
    const edit = (article: object) => send(`PUT /articles/${before.slug}`, { article });
    const { article } = (await edit({ body: 'New' })).json;
    assert.deepEqual(article, { ...before, body: 'New', updatedAt: article.updatedAt });
    assert.ok(article.updatedAt > before.updatedAt);
    assertRefused(await edit({ title: '' }), 422, 'title', "can't be blank");
    assertRefused(await edit({ tagList: [''] }), 422, 'tagList', "can't be blank");

    const title = unique('moved');
    const moved = (await edit({ title, tagList: [] })).json.article;
    assert.deepEqual([moved.slug, moved.tagList], [title, []]);
  });

  it('are changed and deleted by their author alone', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const path = `/articles/${(await ann.publish()).slug}`;
    assertRefused(await bob.send(`PUT ${path}`, { article: { body: 'Mine' } }), 403, 'article', 'forbidden');
    assertRefused(await bob.send(`DELETE ${path}`), 403, 'article', 'forbidden');
    await bob.send(`POST ${path}/favorite`);
    await bob.send(`POST ${path}/comments`, { comment: { body: 'Nice' } });

    assert.equal((await ann.send(`DELETE ${path}`)).status, 204);
    for (const line of [`GET ${path}`, `DELETE ${path}`, `POST ${path}/favorite`, `GET ${path}/comments`]) {
      assertRefused(await ann.send(line), 404, 'article', 'not found');
    }
  });

  it('count each favourite once', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const path = `/articles/${(await ann.publish()).slug}/favorite`;
    const state = ({ json }: Answer) => [json.article.favorited, json.article.favoritesCount];
    await bob.send(`POST ${path}`);
    assert.deepEqual(state(await bob.send(`POST ${path}`)), [true, 1]);
    assert.deepEqual(state(await ann.send(`POST ${path}`)), [true, 2]);
    assert.deepEqual(state(await bob.send(`DELETE ${path}`)), [false, 1]);
  });
});

describe('Lists of articles', () => {
  it('are filtered and paged, newest first, and count all pages', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const tag = unique('tag');
    const [a, b, c] = [
      await ann.publish({ tagList: [tag] }),
      await ann.publish(),
      await bob.publish({ tagList: [tag] }),
    ];
    await bob.send(`POST /articles/${b.slug}/favorite`);
    const list = async (query: string) => page(await guest(`GET /articles?${query}`));

    assert.deepEqual(await list(`tag=${tag}`), [2, [c.slug, a.slug]]);
    assert.deepEqual(await list(`tag=${tag}&author=${ann.username}`), [1, [a.slug]]);
    assert.deepEqual(await list(`favorited=${bob.username}`), [1, [b.slug]]);
    assert.deepEqual(await list(`author=${ann.username}&limit=1&offset=1`), [2, [a.slug]]);
    assert.deepEqual(await list(`author=${ann.username}&offset=99999999999`), [2, []]);
    assert.ok((await guest('GET /tags')).json.tags.includes(tag));
  });

  it('make a feed of those who are followed', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const { slug } = await bob.publish();
    await ann.publish();
    assert.deepEqual(page(await ann.send('GET /articles/feed')), [0, []]);
    await ann.send(`POST /profiles/${bob.username}/follow`);
    const feed = await ann.send('GET /articles/feed');
    assert.deepEqual([page(feed), feed.json.articles[0].author.following], [[1, [slug]], true]);
  });

  it('have the bodies unless the setting leaves them out', async () => {
    const { publish, username } = await signUp();
    const { body, ...rest } = await publish();
    const brief = await start({ properties: { 'articles.listBodies': false } });
    assert.deepEqual((await guest(`GET /articles?author=${username}`)).json.articles, [{ body, ...rest }]);
    assert.deepEqual((await brief(`GET /articles?author=${username}`)).json.articles, [rest]);
  });
});

describe('Comments', () => {
  it('are added, listed, and deleted by their author alone', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const path = `/articles/${(await ann.publish()).slug}/comments`;
    const say = (body: string) => bob.send(`POST ${path}`, { comment: { body } });
    const [first, second] = [await say('First'), await say('Second')];
    const { id, createdAt } = first.json.comment;
    assert.equal(first.status, 201);
    assert.deepEqual(first.json.comment, { id, createdAt, updatedAt: createdAt, body: 'First', author: bob.profile });
    assertRefused(await say(''), 422, 'body', "can't be blank");

    assertRefused(await ann.send(`DELETE ${path}/${id}`), 403, 'comment', 'forbidden');
    assert.equal((await bob.send(`DELETE ${path}/${id}`)).status, 204);
    assert.deepEqual((await guest(`GET ${path}`)).json, { comments: [second.json.comment] });
  });

  it('are found only under their own article', async () => {
    const { send, publish } = await signUp();
    const [one, other] = [await publish(), await publish()];
    const { comment } = (await send(`POST /articles/${one.slug}/comments`, { comment: { body: 'Hi' } })).json;
    for (const id of [comment.id, 99999999999]) {
      assertRefused(await send(`DELETE /articles/${other.slug}/comments/${id}`), 404, 'comment', 'not found');
    }
  });
});
