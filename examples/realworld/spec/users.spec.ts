import assert from 'node:assert/strict';
import { assertRefused, db, guest, signUp, start, unique } from './api.js';

describe('Users', () => {
  it('register, sign in with their address in any case, and read themselves', async () => {
    const { username, credentials } = await signUp();
    const login = await guest('POST /users/login', {
      user: { ...credentials, email: credentials.email.toUpperCase() },
    });
    const { json } = await guest('GET /user', undefined, { authorization: `Token ${login.json.user.token}` });
    const { token, ...user } = json.user;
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
    const { status, json } = await guest('POST /users', { user: { email: 'nobody@', password: ' ' } });
    assert.equal(status, 422);
    assert.deepEqual(json.errors, {
      username: ["can't be blank"],
      email: ['is invalid'],
      password: ["can't be blank"],
    });
  });

  it("cannot take another's name or address", async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const twin = { ...ann.credentials, username: unique('twin') };
    assertRefused(await guest('POST /users', { user: twin }), 409, 'email', 'has already been taken');
    assertRefused(
      await bob.send('PUT /user', { user: { username: ann.username } }),
      409,
      'username',
      'has already been taken',
    );
  });

  it('change only what they send, and can clear a bio or image', async () => {
    const { send } = await signUp();
    const update = async (user: object) => {
      const { bio, image } = (await send('PUT /user', { user })).json.user;
      return [bio, image];
    };
    assert.deepEqual(await update({ bio: 'Hello', image: 'me.png' }), ['Hello', 'me.png']);
    assert.deepEqual(await update({ username: unique('renamed') }), ['Hello', 'me.png']);
    assert.deepEqual(await update({ bio: '', image: null }), [null, null]);
    assertRefused(await send('PUT /user', { user: { email: null } }), 422, 'email', "can't be blank");
  });

  it('sign in only with their latest password', async () => {
    const { send, credentials } = await signUp();
    assert.equal((await send('PUT /user', { user: { password: 'seven77' } })).status, 422);
    await send('PUT /user', { user: { password: 'battery staple' } });
    const login = (changes: object) => guest('POST /users/login', { user: { ...credentials, ...changes } });
    assertRefused(await login({}), 401, 'credentials', 'invalid');
    assertRefused(await login({ email: `${unique('nobody')}@example.com` }), 401, 'credentials', 'invalid');
    assert.equal((await login({ password: 'battery staple' })).status, 200);
  });
});

describe('The guard', () => {
  it('asks for a token before anything else is looked at', async () => {
    for (const line of [
      'GET /user',
      'PUT /user',
      'POST /profiles/x/follow',
      'DELETE /profiles/x/follow',
      'GET /articles/feed',
      'POST /articles',
      'PUT /articles/x',
      'DELETE /articles/x',
      'POST /articles/x/favorite',
      'DELETE /articles/x/favorite',
      'POST /articles/x/comments',
      'DELETE /articles/x/comments/1',
    ]) {
      assertRefused(await guest(line), 401, 'token', 'is missing');
    }
  });

  it('takes a token from another process on the database, but none made with another secret', async () => {
    const { headers } = await signUp();
    const [sibling, stranger] = [await start(), await start({ secret: unique('secret') })];
    assert.equal((await sibling('GET /user', undefined, headers)).status, 200);
    assertRefused(await stranger('GET /user', undefined, headers), 401, 'token', 'is invalid');
    assertRefused(await guest('GET /articles', undefined, { authorization: 'Token x' }), 401, 'token', 'is invalid');
  });
});

describe('Profiles', () => {
  it('show whether the viewer follows them', async () => {
    const [ann, { username, profile }] = [await signUp(), await signUp()];
    const path = `/profiles/${username}`;
    await ann.send(`POST ${path}/follow`);
    assert.deepEqual((await ann.send(`POST ${path}/follow`)).json, { profile: { ...profile, following: true } });
    assert.deepEqual((await guest(`GET ${path}`)).json, { profile });
    assert.deepEqual((await ann.send(`DELETE ${path}/follow`)).json, { profile });
  });

  it('are not found under an unknown name', async () => {
    const { send } = await signUp();
    const path = `/profiles/${unique('nobody')}`;
    for (const line of [`GET ${path}`, `POST ${path}/follow`, `DELETE ${path}/follow`]) {
      assertRefused(await send(line), 404, 'profile', 'not found');
    }
  });
});
