import { setTimeout as sleep } from 'node:timers/promises';
import type { Db } from 'mongodb';
import { postIndexes } from '../../../jobs/tweets/jitter/store/schema.ts';
import type { Visitor } from '../../../jobs/tweets/jitter/testing/visitor.ts';
import { RigError } from '../../rig/commands.ts';
import { startMongo } from '../../rig/mongodb.ts';
import { startShardedMongo } from '../../rig/mongodb-sharded.ts';
import { inRounds, percentile, type Spread, spreadOf, written } from '../rounds.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { follows, loggedIn, reader, type Server, Site, users } from './site.ts';

/** The ids on the first page. */
type Page = () => Promise<string[]>;

interface Row {
  readonly way: string;
  readonly store: string;
  /** With a tenth of the posts, and with all. */
  readonly times: readonly { readonly p50: Spread; readonly p95: Spread }[];
}

const newPosts = 10;
const requestsInRound = { page: 100, query: 20 };

/** The home page of a user who follows 5,000, at two sizes, beside the query that it replaces. */
export async function jitter(bench: Bench, options: WorkloadOptions): Promise<Outcome> {
  const one = await onStore(bench, 'One shard', await startMongo(), options);
  const three = await onStore(bench, 'Three shards', await startShardedMongo({ shards: 3 }), options);
  const rows = [...one.rows, ...three.rows];
  const [tenth = Number.NaN, whole = Number.NaN] = three.rows[0]?.times.map(({ p95 }) => p95.median) ?? [];
  const counts = three.counts.map((count) => `${count.toLocaleString('en')} posts`);
  return {
    description: `Jitter: the first 20 posts for a user who follows ${follows} of ${users}, in ms`,
    table: [
      ['', 'Store', ...counts.flatMap((count) => [`${count}: p50`, 'p95'])],
      ...rows.map(({ way, store, times }) => [
        way,
        store,
        ...times.flatMap(({ p50, p95 }) => [written(p50, '', 1), written(p95, '', 1)]),
      ]),
    ],
    notes: [
      `On three shards, the slowest of ${newPosts} new posts reached the page in ${three.slowest.toFixed(0)} ms.`,
    ],
    targets: [
      ['p95 under 100 ms', whole < 100],
      [`p95 at most 1.5 times that with a tenth of the posts (${(whole / tenth).toFixed(2)})`, whole <= 1.5 * tenth],
      ['a new post on the page within 5 s', three.slowest < 5000],
    ],
    charts: [
      {
        name: 'jitter',
        panels: counts.map((count, size) => ({
          title: `Home page at ${count}, p95 in ms`,
          points: rows.map(({ way, store, times }) => ({ series: way, at: store, value: times[size]?.p95 as Spread })),
        })),
      },
    ],
    mistake: one.mistake ?? three.mistake,
  };
}

/** Stops the server when it is done. */
async function onStore(bench: Bench, store: string, server: Server, { rows: posts, peers, rounds }: WorkloadOptions) {
  const ending = new AbortController();
  const sites: Site[] = [];
  const served = async (size: string, count: number) => {
    const site = new Site(server, `${store.toLowerCase().replace(' ', '-')}-${size}`, bench, ending.signal);
    sites.push(site);
    const authors = await site.fill(count);
    const url = await site.serve();
    const [home, author] = [await loggedIn(url, reader), await loggedIn(url, authors[1] as string)];
    return { db: site.db, authors, delays: await deliveryTimes(author, home), page: () => home.postIds() };
  };
  try {
    const sizes = [await served('tenth', posts / 10), await served('whole', posts)] as const;
    const pages = sizes.map(({ page }) => page);
    const rows: Row[] = [{ way: 'The app', store, times: await timesOf(pages, requestsInRound.page, rounds) }];
    const indexes = peers ? Object.entries({ author: postIndexes.byAuthor, date: postIndexes.byDate }) : [];
    for (const [name, index] of indexes) {
      const queries = sizes.map(({ db, authors }) => plainQuery(db, authors, index));
      rows.push({ way: `$in, index by ${name}`, store, times: await timesOf(queries, requestsInRound.query, rounds) });
    }
    let mistake: string | undefined;
    for (const { db, authors, page } of sizes) {
      const [shown, right] = [await page(), await plainQuery(db, authors, postIndexes.byDate)()];
      if (shown.join() !== right.join()) mistake = `the home page of ${db.databaseName} is not that of the plain query`;
    }
    const counts = await Promise.all(sizes.map(({ db }) => db.collection('posts').countDocuments()));
    return { rows, counts, mistake, slowest: Math.max(...sizes[1].delays) };
  } finally {
    ending.abort();
    await Promise.all(sites.map((site) => site.ended()));
    await server.stop();
  }
}

function plainQuery(db: Db, authors: readonly string[], hint: object): Page {
  const options = { sort: { date: -1, _id: 1 }, limit: 20, hint } as const;
  return async () => {
    const posts = await db
      .collection('posts')
      .find({ userName: { $in: authors } }, options)
      .toArray();
    return posts.map(({ _id }) => String(_id));
  };
}

/** A few requests come first, to warm the pages up. */
async function timesOf(pages: readonly Page[], requests: number, rounds: number): Promise<Row['times']> {
  const timed = async (page: Page, count: number): Promise<number[]> => {
    const times: number[] = [];
    while (times.length < count) {
      const began = performance.now();
      await page();
      times.push(performance.now() - began);
    }
    return times;
  };
  for (const page of pages) await timed(page, requests / 4);
  const runs = await inRounds(rounds, pages, (page) => timed(page, requests));
  const over = (all: number[][], share: number) => spreadOf(all.map((times) => percentile(times, share)));
  return runs.map((all) => ({ p50: over(all, 0.5), p95: over(all, 0.95) }));
}

/** One more post comes first, which waits for the speed layer to start. */
async function deliveryTimes(author: Visitor, follower: Visitor): Promise<number[]> {
  const times: number[] = [];
  for (let post = 0; post <= newPosts; post++) {
    const [text, began] = [`news ${post} of today`, performance.now()];
    await author.post(text);
    while (!(await follower.get('/')).body.includes(text)) {
      if (performance.now() - began > 120_000) throw new RigError('A new post has not reached its follower.');
      await sleep(50);
    }
    times.push(performance.now() - began);
  }
  return times.slice(1);
}
