import { setTimeout as sleep } from 'node:timers/promises';
import type { Db } from 'mongodb';
import { postIndexes } from '../../../jobs/tweets/jitter/store/schema.ts';
import type { Visitor } from '../../../jobs/tweets/jitter/testing/visitor.ts';
import { RigError } from '../../rig/commands.ts';
import { startMongo } from '../../rig/mongodb.ts';
import { startShardedMongo } from '../../rig/mongodb-sharded.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { follows, loggedIn, reader, type Server, Site, users } from './site.ts';

/** The ids on the first page. */
type Page = () => Promise<string[]>;

const newPosts = 10;
const rounds = { page: 300, query: 20 };

/** The home page of a user who follows 5,000, at two sizes, beside the query that it replaces. */
export async function jitter(bench: Bench, { rows, peers }: WorkloadOptions): Promise<Outcome> {
  const ending = new AbortController();
  const sites: Site[] = [];
  const servers: { stop(): Promise<void> }[] = [];
  const filled = async (server: Server, name: string, posts: number) => {
    const site = new Site(server, name, bench, ending.signal);
    sites.push(site);
    return { site, authors: await site.fill(posts) };
  };
  try {
    const shards = await startShardedMongo({ shards: 3 });
    servers.push(shards);
    const served = async (name: string, posts: number) => {
      const { site, authors } = await filled(shards, name, posts);
      const url = await site.serve();
      const [home, author] = [await loggedIn(url, reader), await loggedIn(url, authors[1] as string)];
      const delays = await deliveryTimes(author, home);
      return { db: site.db, authors, delays, page: () => home.postIds() };
    };
    const sizes = [await served('jitter-tenth', rows / 10), await served('jitter-whole', rows)] as const;
    const [tenth, whole] = await timesOf(
      sizes.map(({ page }) => page),
      rounds.page,
    );
    const table = [['The app, over HTTP', 'Three shards', ...figures(tenth), ...figures(whole)]];
    let mistake: string | undefined;
    for (const { db, authors, page } of sizes) {
      const [shown, right] = [await page(), await plainQuery(db, authors, postIndexes.byDate)()];
      if (shown.join() !== right.join()) mistake = `the home page of ${db.databaseName} is not that of the plain query`;
    }

    if (peers) {
      table.push(...(await queryRows('Three shards', sizes)));
      const mongod = await startMongo();
      servers.push(mongod);
      const plain = [await filled(mongod, 'tenth', rows / 10), await filled(mongod, 'whole', rows)];
      for (const { site } of plain) await site.db.collection('posts').createIndex(postIndexes.byDate);
      table.push(
        ...(await queryRows(
          'One mongod',
          plain.map(({ site: { db }, authors }) => ({ db, authors })),
        )),
      );
    }

    const counts = await Promise.all(sizes.map(({ db }) => db.collection('posts').countDocuments()));
    const slowest = Math.max(...sizes[1].delays);
    const growth = percentile(whole, 0.95) / percentile(tenth, 0.95);
    return {
      description: `Jitter: the first 20 posts for a user who follows ${follows} of ${users}, in ms`,
      table: [['', 'Store', ...counts.flatMap((count) => [`${count} posts, p50`, 'p95'])], ...table],
      notes: [`Of ${newPosts} new posts, the slowest was on the follower's page after ${slowest.toFixed(0)} ms.`],
      targets: [
        ['p95 under 100 ms', percentile(whole, 0.95) < 100],
        [`p95 at most 1.5 times that with a tenth of the posts (${growth.toFixed(2)})`, growth <= 1.5],
        ['a new post on the page within 5 s', slowest < 5000],
      ],
      mistake,
    };
  } finally {
    ending.abort();
    await Promise.all(sites.map((site) => site.ended()));
    await Promise.all(servers.map((server) => server.stop()));
  }
}

async function queryRows(store: string, sizes: readonly { db: Db; authors: string[] }[]): Promise<string[][]> {
  const rows: string[][] = [];
  for (const [name, index] of [
    ['author', postIndexes.byAuthor],
    ['date', postIndexes.byDate],
  ] as const) {
    const times = await timesOf(
      sizes.map(({ db, authors }) => plainQuery(db, authors, index)),
      rounds.query,
    );
    rows.push([`\`$in\`, on an index by ${name}`, store, ...times.flatMap(figures)]);
  }
  return rows;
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

/** The pages take turns, so that a slow moment of the machine falls on all. A tenth more rounds warm them up. */
async function timesOf(pages: readonly Page[], count: number): Promise<number[][]> {
  const times = pages.map((): number[] => []);
  for (let round = -count / 10; round < count; round++) {
    for (const [index, page] of pages.entries()) {
      const began = performance.now();
      await page();
      if (round >= 0) times[index]?.push(performance.now() - began);
    }
  }
  return times;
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

function percentile(times: readonly number[] = [], share: number): number {
  return times.toSorted((a, b) => a - b)[Math.ceil(times.length * share) - 1] ?? Number.NaN;
}

function figures(times?: readonly number[]): string[] {
  return [0.5, 0.95].map((share) => percentile(times, share).toFixed(1));
}
