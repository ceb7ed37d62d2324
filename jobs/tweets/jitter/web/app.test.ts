import { ObjectId } from 'mongodb';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import { storedId } from '../store/documents.ts';
import { describeAccounts } from '../testing/accounts.ts';
import { describeActions } from '../testing/actions.ts';
import { openSite, posted, type Site } from '../testing/site.ts';
import { testPassword, Visitor } from '../testing/visitor.ts';

describeMongo('Jitter on one mongod', (mongo) => {
  let site: Site;
  let user: Visitor;
  beforeAll(async () => {
    site = await openSite(mongo);
    user = new Visitor(site.url);
    await user.signUp('regular');
  });
  afterAll(() => site.close());

  describeAccounts(() => site);
  describeActions(() => site);

  describe('the limit on log-ins', () => {
    const spend = (_id: string, count: number, ms = 60_000) =>
      site.store.attempts.updateOne({ _id }, { $set: { count, expires: new Date(Date.now() + ms) } }, { upsert: true });

    it('refuses the right password too, until its time is over', async () => {
      await spend('name regular', 10);
      expect((await new Visitor(site.url).logIn('regular')).status).toBe(429);
      await spend('name regular', 10, -1);
      expect((await new Visitor(site.url).logIn('regular')).status).toBe(303);
    });

    it('holds for an address over all names, and believes only a named proxy', async () => {
      await spend('address 127.0.0.1', 100);
      const visitor = new Visitor(site.url);
      visitor.headers = { 'x-forwarded-for': '192.0.2.1, 192.0.2.2' };
      expect((await visitor.logIn('nobody')).status).toBe(429);
      visitor.url = await site.replica({ proxies: ['127.0.0.1'] });
      expect((await visitor.logIn('nobody')).status).toBe(401);
      await spend('address 192.0.2.2', 100);
      expect((await visitor.logIn('nobody')).status).toBe(429);
      await site.store.attempts.deleteMany();
    });
  });

  it('sets cookies that scripts and other sites cannot use, and that stay on HTTPS once there', async () => {
    const cookieOf = async (headers: Record<string, string>) =>
      (await new Visitor(site.url).get('/login', { headers })).headers.get('set-cookie');
    expect(await cookieOf({})).toMatch(/^jitter-session=[\w-]{43}; Max-Age=\d+; Path=\/; HttpOnly; SameSite=Lax$/);
    expect(await cookieOf({ 'x-forwarded-proto': 'https' })).toMatch(/^__Host-jitter-session=.*; HttpOnly; Secure;/);
  });

  it('changes nothing for a form that is not its own', async () => {
    const { path } = await posted(user, 'Stays');
    await site.member('target');
    const state = () => Promise.all([site.store.users, site.store.sessions].map((all) => all.find().toArray()));
    const before = await state();
    const [strangers, own] = [await new Visitor(site.url).csrf(), await user.csrf()];
    const fields = { text: 'x', userName: 'regular', password: testPassword };
    const actions = ['/posts', '/logout', '/login', '/signup', '/users/target/follow', '/users/target/unfollow'];
    for (const action of [...actions, `${path}/replies`, `${path}/repost`, `${path}/delete`]) {
      for (const csrf of ['', strangers]) expect((await user.submit(action, { ...fields, csrf })).status).toBe(403);
      expect((await new Visitor(site.url).submit(action, { ...fields, csrf: '' })).status).toBe(403);
      const body = new URLSearchParams({ ...fields, csrf: own });
      expect(
        (await user.get(action, { method: 'POST', body, headers: { 'sec-fetch-site': 'same-site' } })).status,
      ).toBe(403);
    }
    expect(await state()).toEqual(before);
    expect(await site.store.posts.find({ userName: 'regular' }).toArray()).toMatchObject([
      { text: 'Stays', replies: [] },
    ]);
  });

  it('sends those who are not logged in to do so', async () => {
    const { path } = await posted(user, 'Public');
    const stranger = new Visitor(site.url);
    expect((await stranger.get(path)).body).toContain('Log in to reply');
    for (const action of ['/posts', '/users/regular/follow', `${path}/replies`, `${path}/repost`, `${path}/delete`]) {
      expect((await stranger.submit(action, { text: 'x' })).headers.get('location')).toBe('/login');
    }
  });

  it.each([
    '//example.com',
    'https://example.com',
    '/\\example.com',
    '/\t/example.com',
    '/a\r\nb: c',
    'javascript:1',
    '/é',
  ])('does not redirect to %j', async (back) => {
    expect((await user.get(`/login?back=${encodeURIComponent(back)}`)).headers.get('location')).toBe('/');
    expect((await user.submit('/users/nobody/unfollow', { back })).headers.get('location')).toBe('/');
  });

  it('shows what users wrote as text, under a policy that would not run it', async () => {
    const markup = `</textarea>"'><b onclick=x>&amp;`;
    const writer = await site.member('writer');
    await site.store.users.updateOne({ userName: 'writer' }, { $set: { realName: markup } });
    const { path } = await posted(writer, `${markup} #markup`);
    await writer.submit(`${path}/replies`, { text: markup });
    const query = encodeURIComponent(markup);
    const pages = [
      '/',
      path,
      `${path}/delete`,
      '/users/writer',
      '/search?q=writ',
      '/search?q=%23markup',
      `/search?q=${query}`,
    ];
    const answers = await Promise.all([
      ...pages.map((page) => writer.get(page)),
      writer.post(markup.repeat(20)),
      new Visitor(site.url).logIn(markup),
      new Visitor(site.url).submit('/signup', { userName: markup, realName: markup, email: markup }),
    ]);
    for (const { body, headers } of answers) {
      expect(body).toContain('&#60;/textarea&#62;&#34;&#39;&#62;&#60;b onclick=x&#62;&#38;amp;');
      expect(body).not.toContain('<b ');
      expect(headers.get('content-security-policy')).toMatch(
        /^default-src 'none';(?!.*(unsafe|\*|https|data)).*script-src 'self'/,
      );
    }
  });

  it('takes no value for an operator, a field or a pattern', async () => {
    const stranger = new Visitor(site.url);
    expect((await stranger.submit('/login', { 'userName[$ne]': '', 'password[$ne]': '' })).status).toBe(401);
    expect((await stranger.submit('/login', { userName: 'regular', 'password[$ne]': '' })).status).toBe(401);
    const body = JSON.stringify({ csrf: await stranger.csrf(), userName: { $ne: '' } });
    expect(
      (await stranger.get('/login', { method: 'POST', body, headers: { 'content-type': 'application/json' } })).status,
    ).toBe(415);
    expect((await user.get('/search?q=a&q=b')).status).toBe(400);
    for (const query of ['.*', '^r', 'r.g', '(', '\0', '{"$ne":1}', '#.*', '#']) {
      expect((await user.get(`/search?q=${encodeURIComponent(query)}`)).body).toMatch(/Nobody found|No posts found/);
    }
    const { id, path } = await posted(user, '$userName');
    await user.submit(`${path}/replies`, { text: '$$ROOT' });
    expect(await site.store.posts.findOne({ _id: storedId(id) })).toMatchObject({
      text: '$userName',
      replies: [{ text: '$$ROOT' }],
    });
  });

  it('puts no address or hash on a page', async () => {
    const { path } = await posted(user, 'About #privacy');
    await user.submit(`${path}/replies`, { text: 'Indeed' });
    for (const page of ['/', path, '/users/regular', '/search', '/search?q=reg', '/search?q=%23privacy']) {
      const { body } = await user.get(page);
      expect(body).toContain('Test ');
      expect(body).not.toMatch(/example\.com|scrypt/);
    }
  });

  it('bounds what it takes, and gives a refused text back', async () => {
    expect((await user.post('😀'.repeat(280))).status).toBe(303);
    expect(await user.post('😀'.repeat(282))).toMatchObject({
      status: 400,
      body: expect.stringContaining('2 too many'),
    });
    expect((await user.post('x'.repeat(281))).body).toContain('x'.repeat(281));
    expect((await user.post(' \u200b\n\0')).body).toContain('Write something first.');
    expect((await user.post('x'.repeat(70_000))).status).toBe(413);

    const good = { userName: 'bounded', realName: 'Test', email: 'a@example.com', password: testPassword };
    const bad = {
      userName: ['', 'a b', 'x'.repeat(31), '\u212a'],
      realName: [' ', 'x'.repeat(51)],
      email: ['a', `${'x'.repeat(254)}@a`],
      password: ['short', 'x'.repeat(201)],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        const { status, body } = await new Visitor(site.url).submit('/signup', { ...good, [name]: value });
        expect([status, body.match(/(?<=class="fault" id=")\w+/g)]).toEqual([400, [name]]);
      }
    }

    const { id, path } = await posted(user, 'Busy');
    const replies = Array(1000).fill({ userName: 'gone', text: 'x', date: new Date() });
    await site.store.posts.updateOne({ _id: storedId(id) }, { $set: { replies } });
    expect((await user.submit(`${path}/replies`, { text: 'One more' })).body).toContain('takes no more');
    const collector = await site.member(
      'collector',
      Array.from({ length: 10_000 }, (_, n) => `user_${n}`),
    );
    expect((await collector.follow('regular')).status).toBe(409);
  });

  it.each([
    ['/nowhere', 404],
    ['/users/nobody', 404],
    ['/users/regular/posts/nonsense', 404],
    [`/users/${'x'.repeat(200)}`, 414],
    ['/users/%ff', 400],
    ['/?before=yesterday', 400],
  ])('answers %s with a page that says what is wrong', async (path, status) => {
    expect(await user.get(path)).toMatchObject({ status, body: expect.stringContaining('Go to the home page') });
  });

  it('pages through a profile, a hashtag and people', async () => {
    const date = new Date();
    const posts = Array.from({ length: 45 }, () => ({
      _id: new ObjectId(),
      userName: 'prolific',
      text: '#é',
      hashtags: ['é'],
      date,
    }));
    await site.member('prolific');
    await site.store.posts.insertMany(posts);
    const ids = posts.map(({ _id }) => String(_id)).sort();
    for (const path of ['/users/prolific', '/search?q=%23E%CC%81']) {
      expect(await user.postIds(path)).toEqual(ids.slice(0, 20));
      expect(await user.postIds(path, { toTheEnd: true })).toEqual(ids);
    }
    await site.store.users.insertMany(
      Array.from({ length: 21 }, (_, n) => ({ userName: `crowd_${n + 10}`, email: '' })),
    );
    expect((await user.get('/search?q=crowd')).body).toContain('href="/search?q=crowd&#38;after=crowd_29"');
    expect((await user.get('/search?q=crowd&after=crowd_29')).body.match(/id="user-\w+/g)).toEqual([
      'id="user-crowd_30',
    ]);
  });

  it('starts beside an index of another name, and names one that it cannot make', async () => {
    const db = mongo.client.db(`${site.store.db.databaseName}_other`);
    await db.collection('timelines').createIndex({ userName: 1 }, { unique: true, name: 'userName_1_unique' });
    await db.collection('users').insertMany([{ userName: 'twin' }, { userName: 'twin' }]);
    const start = () => site.replica({ database: db.databaseName });
    await expect(start()).rejects.toThrow(/cannot index \w+\.users by userName: .*remove repeated values/s);
    await db.collection('users').deleteOne();
    for (const url of await Promise.all([start(), start()])) expect((await fetch(`${url}/readyz`)).status).toBe(200);
  });
});
