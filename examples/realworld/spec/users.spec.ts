import assert from 'node:assert/strict';
import { db, guest, signUp, start, url } from './api.js';
import { assertRefused, connect, data, draft, unique } from './client.js';
import type { Api } from './conduit.js';

describe('Users', () => {
  it('register, sign in with their address in any case, and read themselves, without id or hash', async () => {
    const { username, credentials } = await signUp();
    const body = { user: { ...credentials, email: credentials.email.toUpperCase() } };
    const login = await data(guest.post('/api/users/login', { body }));
    const { token, ...user } = (await data(connect(url, login.user.token).get('/api/user'))).user;
    assert.deepEqual(user, { email: credentials.email, username, bio: null, image: null });
    assert.equal(token.split('.').length, 3);
  });

  it('have their passwords stored as salted hashes', async () => {
    const names = [(await signUp()).username, (await signUp()).username];
    const rows = await db.query<{ hash: string }>('select password_hash as hash from users where username = any($1)', [
      names,
    ]);
    assert.notEqual(rows[0]!.hash, rows[1]!.hash);
    assert.doesNotMatch(rows[0]!.hash, /horse/);
  });

  it('are told every field that is wrong', async () => {
    // @ts-expect-error The compiler misses the username too.
    const result = await guest.post('/api/users', { body: { user: { email: 'nobody@', password: ' ' } } });
    const errors = { username: ["can't be blank"], email: ['is invalid'], password: ["can't be blank"] };
    assert.deepEqual([result.status, !result.ok && result.body], [422, { errors }]);
  });

  it("cannot take another's name or address", async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const twin = { user: { ...ann.credentials, username: unique('twin') } };
    await assertRefused(guest.post('/api/users', { body: twin }), 409, 'email', 'has already been taken');
    const body = { user: { username: ann.username } };
    await assertRefused(bob.api.put('/api/user', { body }), 409, 'username', 'has already been taken');
  });

  it('change only what they send, and can clear a bio or image', async () => {
    const { api } = await signUp();
    const update = async (user: Api['put']['/api/user']['input']['body']['user']) => {
      const { bio, image } = (await data(api.put('/api/user', { body: { user } }))).user;
      return [bio, image];
    };
    assert.deepEqual(await update({ bio: 'Hello', image: 'me.png' }), ['Hello', 'me.png']);
    assert.deepEqual(await update({ username: unique('renamed') }), ['Hello', 'me.png']);
    assert.deepEqual(await update({ bio: '', image: null }), [null, null]);
    // @ts-expect-error An address cannot be null.
    await assertRefused(api.put('/api/user', { body: { user: { email: null } } }), 422, 'email', "can't be blank");
  });

  it('sign in only with their latest password', async () => {
    const { api, credentials } = await signUp();
    const change = (password: string) => api.put('/api/user', { body: { user: { password } } });
    assert.equal((await change('seven77')).status, 422);
    await data(change('battery staple'));
    const login = (changes: object) =>
      guest.post('/api/users/login', { body: { user: { ...credentials, ...changes } } });
    await assertRefused(login({}), 401, 'credentials', 'invalid');
    await assertRefused(login({ email: `${unique('nobody')}@example.com` }), 401, 'credentials', 'invalid');
    await data(login({ password: 'battery staple' }));
  });
});

describe('The guard', () => {
  it('asks for a token before anything else is looked at', async () => {
    const path = { username: 'x', slug: 'x', id: 1 };
    for (const call of [
      guest.get('/api/user'),
      guest.put('/api/user', { body: { user: { email: '' } } }),
      guest.post('/api/profiles/{username}/follow', { path }),
      guest.delete('/api/profiles/{username}/follow', { path }),
      guest.get('/api/articles/feed'),
      guest.post('/api/articles', { body: { article: draft({ title: '' }) } }),
      guest.put('/api/articles/{slug}', { path, body: { article: { title: '' } } }),
      guest.delete('/api/articles/{slug}', { path }),
      guest.post('/api/articles/{slug}/favorite', { path }),
      guest.delete('/api/articles/{slug}/favorite', { path }),
      guest.post('/api/articles/{slug}/comments', { path, body: { comment: { body: '' } } }),
      guest.delete('/api/articles/{slug}/comments/{id}', { path }),
    ]) {
      await assertRefused(call, 401, 'token', 'is missing');
    }
  });

  it('takes a token from another process on the database, but none made with another secret', async () => {
    const { token } = await signUp();
    const [sibling, stranger] = [await start(), await start({ secret: unique('secret') })];
    await data(connect(sibling, token).get('/api/user'));
    await assertRefused(connect(stranger, token).get('/api/user'), 401, 'token', 'is invalid');
    await assertRefused(connect(url, 'x').get('/api/articles'), 401, 'token', 'is invalid');
  });
});

describe('Profiles', () => {
  const FOLLOW = '/api/profiles/{username}/follow';

  it('show whether the viewer follows them', async () => {
    const [{ api }, { username, profile }] = [await signUp(), await signUp()];
    const path = { username };
    await api.post(FOLLOW, { path });
    assert.deepEqual(await data(api.post(FOLLOW, { path })), { profile: { ...profile, following: true } });
    assert.deepEqual(await data(guest.get('/api/profiles/{username}', { path })), { profile });
    assert.deepEqual(await data(api.delete(FOLLOW, { path })), { profile });
  });

  it('are not found under an unknown name', async () => {
    const { api } = await signUp();
    const path = { username: unique('nobody') };
    for (const call of [
      api.get('/api/profiles/{username}', { path }),
      api.post(FOLLOW, { path }),
      api.delete(FOLLOW, { path }),
    ]) {
      await assertRefused(call, 404, 'profile', 'not found');
    }
  });
});
