import { join } from 'node:path';
import { ObjectId } from 'mongodb';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { accessibilityFaults, launchChromium } from '../../../../e2e/rig/chromium.ts';
import { describeMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import { hashtagsIn } from '../../hashtags.ts';
import { openSite, posted, type Site } from '../testing/site.ts';
import { testPassword, type Visitor } from '../testing/visitor.ts';

const phone = { viewport: { width: 320, height: 640 }, isMobile: true, hasTouch: true };
const desktop = { viewport: { width: 1000, height: 680 } };
const longName = 'w'.repeat(30);

describeMongo('Jitter in Chromium', (mongo) => {
  let [browser, site, reader, thread] = [] as unknown as [Browser, Site, Visitor, string];
  beforeAll(async () => {
    [browser, site] = await Promise.all([launchChromium(), openSite(mongo)]);
    const older = Array.from({ length: 65 }, (_, n) => ({
      text: `Reading ${n} from the #harbour gauge`,
      date: new Date(Date.now() - (n + 1) * 36e5),
    }));
    await site.store.posts.insertMany(
      older.map((post) => ({ ...post, _id: new ObjectId(), userName: 'tide_bot', hashtags: hashtagsIn(post.text) })),
    );
    await site.member('tide_bot');
    reader = await site.member('reader', ['tide_bot', longName]);
    const awkward = await site.member(longName);
    const shared = await posted(awkward, `${'W'.repeat(90)} <script>document.title = 'ran'</script> #東京`);
    await awkward.post('مرحبا بالعالم');
    await awkward.post(`Tall${'\n'.repeat(200)}post`);
    await reader.submit(`${shared.path}/repost`);
    thread = (await posted(reader, 'Two lines,\nand a #hashtag')).path;
    await awkward.submit(`${thread}/replies`, { text: 'A reply' });
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));

  async function open(options: BrowserContextOptions, as?: Visitor): Promise<Page> {
    const context = await browser.newContext({ baseURL: site.url, ...options });
    const value = as?.cookies.get('jitter-session');
    if (value) await context.addCookies([{ name: 'jitter-session', value, url: site.url }]);
    const page = await context.newPage();
    const faults: string[] = [];
    page.on('pageerror', ({ message }) => faults.push(message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    page.on('request', (request) => request.url().startsWith(site.url) || faults.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    return page;
  }

  it('does everything on a phone without JavaScript', async () => {
    const page = await open({ ...phone, javaScriptEnabled: false });
    const press = (name: string) => page.locator('main').getByRole('button', { name, exact: true }).first().click();
    const visit = (name: string) => page.getByRole('link', { name, exact: true }).first().click();
    await page.goto('/');
    await visit('Create an account');
    const form = {
      'User name': 'Newcomer',
      'Real name': 'Test newcomer',
      Email: 'private@example.com',
      Password: testPassword,
    };
    for (const [label, value] of Object.entries(form)) await page.getByLabel(label).fill(value);
    await press('Sign up');
    await visit('find people to follow');
    await page.getByRole('searchbox').fill('tide');
    await press('Search');
    await press('Follow @tide_bot');
    await visit('Home');
    await visit('Older posts');
    await page.getByText('Reading 20 ').waitFor();
    await press('Repost');
    await visit('Undo repost 1');
    await press('Delete');
    await page.getByLabel('What’s new?').fill('Hello #world');
    await press('Post');
    await visit('#world');
    await visit('Reply');
    await page.getByLabel('Your reply').fill('Hello again');
    await press('Reply');
    await page.getByRole('heading', { name: '1 reply' }).waitFor();
    await visit('Delete');
    await press('Delete');
    await page.getByText('No posts yet').waitFor();
    await page.getByRole('button', { name: 'Log out' }).click();
    expect(await page.getByRole('status').textContent()).toBe('You have logged out.');
  });

  it('loads more on scroll, and offers a page again that failed', async () => {
    const page = await open(desktop, reader);
    await page.goto('/users/tide_bot');
    const posts = page.getByRole('article');
    expect(await posts.count()).toBe(20);
    await posts.last().scrollIntoViewIfNeeded();
    await posts.nth(39).waitFor();

    await page.route(/before=/, (route) => route.abort(), { times: 1 });
    await posts.last().scrollIntoViewIfNeeded();
    await page.getByText('That did not load.').waitFor();
    await page.getByRole('link', { name: 'Older posts' }).press('Enter');
    await posts.nth(40).locator(':focus').waitFor();
    await posts.last().scrollIntoViewIfNeeded();
    await page.getByText('That’s all.').waitFor();
    const numbers = (await page.locator('.text').allTextContents()).map((text) => Number(text.split(' ')[1]));
    expect(numbers).toEqual([...Array(65).keys()]);
  });

  it('posts by keyboard alone, and counts what is left', async () => {
    const page = await open(desktop, await site.member('typist'));
    await page.goto('/');
    for (const key of ['Tab', 'Enter', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.insertText('😀'.repeat(281));
    expect(await page.locator('#text-room').textContent()).toBe('1 too many');
    await page.keyboard.press('Backspace');
    await page.keyboard.press('Control+Enter');
    expect(await page.locator('.text').textContent()).toBe('😀'.repeat(280));
  });

  it('sends a form once for a double click', async () => {
    const page = await open(desktop, reader);
    await page.goto(`${thread}/delete`);
    const sent = await page.evaluate(`{
      const sent = [];
      addEventListener('submit', (event) => { sent.push(!event.defaultPrevented); event.preventDefault(); });
      for (const name of ['.danger', '.danger', 'nav button']) document.querySelector(name).click();
      sent;
    }`);
    expect(sent).toEqual([true, false, true]);
  });

  it.each([
    ['phone', { ...phone, colorScheme: 'dark' }],
    ['desktop', { ...desktop, colorScheme: 'light' }],
  ] as const)('is accessible on a %s, and fits it', async (device, options) => {
    const page = await open(options, reader);
    const check = async (name: string) => {
      const folder = process.env.WEIR_TEST_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${device}-${name}.png`) });
      expect.soft(await accessibilityFaults(page), name).toEqual([]);
      expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBeLessThanOrEqual(
        options.viewport.width,
      );
      expect(await page.title()).toMatch(/ · Jitter$/);
    };
    const pages = {
      home: '/',
      thread,
      delete: `${thread}/delete`,
      profile: `/users/${longName}`,
      people: '/search',
      missing: '/nowhere',
    };
    for (const [name, path] of Object.entries(pages)) {
      await page.goto(path);
      await check(name);
    }
    await page.context().clearCookies();
    await page.goto('/signup');
    for (const input of await page.locator('.field input').all()) await input.fill('wrong@example.com');
    await page.keyboard.press('Enter');
    await page.locator('#userName[aria-invalid]:focus').waitFor();
    await check('sign-up');
  });
});
