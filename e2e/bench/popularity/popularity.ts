import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Collection, Document, MongoClient } from 'mongodb';
import { seededRandom } from '../../../cli/generate/generate.ts';
import { madeUpNetwork } from '../../../jobs/tweets/network/network.ts';
import { plainCursor } from '../../../runner/connectors/mongodb/cursor.ts';
import { checkout } from '../../rig/checkout.ts';
import { RigError, say } from '../../rig/commands.ts';
import { startMongo } from '../../rig/mongodb.ts';
import { startShardedMongo } from '../../rig/mongodb-sharded.ts';
import { waitUntil } from '../../rig/wait.ts';
import { rounds } from '../databases/best-rates.ts';
import { TimedProcess } from '../timed-process.ts';
import { weirCommand } from '../weir-command.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { pipelines } from './pipelines.ts';

interface Store {
  readonly name: string;
  readonly address: string;
  readonly client: MongoClient;
  /** With the login, on shards. */
  readonly url?: string;
  /** Of each mongod that holds posts. */
  readonly holders: readonly MongoClient[];
  stop(): Promise<void>;
}

interface Run {
  readonly seconds: number;
  readonly serverCpu: number;
  readonly weirCpu?: number;
  readonly answer?: readonly Document[];
}

const names = {
  pipeline: "MongoDB's pipeline",
  one: 'Weir, one worker',
  two: 'Weir, two workers',
  start: 'Weir on no posts',
  scan: 'Only fetching the posts',
};
const users = 20_000;

const starts: readonly (() => Promise<Store>)[] = [
  async () => {
    const server = await startMongo();
    return { ...server, name: 'One mongod', holders: [server.client] };
  },
  async () => {
    const server = await startShardedMongo({ shards: 3 });
    const holders = server.shards.flatMap(({ members }) => members.map(({ client }) => client));
    return { ...server, name: 'Three shards', holders };
  },
];

/** tweets/popularity as a whole process, beside the aggregation pipeline for the same answer. */
export async function popularity({ folder }: Pick<Bench, 'folder'>, { rows }: WorkloadOptions): Promise<Outcome> {
  const table = [['Store', '', 'Seconds', "mongod's CPU seconds", "Weir's CPU seconds"]];
  const targets: [string, boolean][] = [];
  let [posts, mistake] = [0, undefined as string | undefined];
  for (const start of starts) {
    const store = await start();
    try {
      posts = await fill(store, rows);
      const runs = await race(store, folder);
      const best = (name: string) => runs.get(name)?.toSorted((a, b) => a.seconds - b.seconds)[0] as Run;
      for (const name of runs.keys()) {
        const { seconds, serverCpu, weirCpu } = best(name);
        table.push([store.name, name, seconds.toFixed(2), serverCpu.toFixed(2), weirCpu?.toFixed(2) ?? '']);
      }
      const { seconds, answer: expected = [] } = best(names.pipeline);
      const quickest = Math.min(best(names.one).seconds, best(names.two).seconds);
      targets.push([`${store.name}: quicker than the pipeline`, quickest < seconds]);
      for (const name of [names.pipeline, names.one, names.two]) {
        const wrong = runs.get(name)?.find(({ answer }) => !answer?.length || !isDeepStrictEqual(answer, expected));
        if (wrong)
          mistake = `${store.name}, ${name}: ${JSON.stringify(wrong.answer)}, and not ${JSON.stringify(expected)}.`;
      }
    } finally {
      await store.stop();
    }
  }
  const notes = [
    `"${names.scan}" is a bare cursor in the order of _id that decodes nothing, and "${names.start}" is the cost of starting.`,
    "On shards, every post that Weir reads also passes through the rig's stand-in for mongos, whose CPU is not counted.",
  ];
  const description = `tweets/popularity over ${posts} posts in MongoDB, the best of ${rounds} rounds`;
  return { description, table, notes, targets, mistake };
}

async function fill({ client, name, url }: Store, wanted: number): Promise<number> {
  say(`${name}: generating about ${wanted} posts.`);
  const db = client.db('jitter');
  if (url) {
    await db.admin().command({ enableSharding: 'jitter' });
    await db.admin().command({ shardCollection: 'jitter.posts', key: { userName: 'hashed' } });
  }
  await db.createCollection('none');
  const terms = { users, follows: 0, posts: Math.ceil((2 * wanted) / users), heavyTailed: true };
  const made = madeUpNetwork(terms, seededRandom(1, 'jitter')).find((collection) => collection.name === 'posts');
  let [batch, sending, count] = [[] as Document[], Promise.resolve() as Promise<unknown>, 0];
  for (const post of made?.documents ?? []) {
    count++;
    if (batch.push(post) < 10_000 && count < (made?.total ?? 0)) continue;
    await sending;
    [sending, batch] = [db.collection('posts').insertMany(batch, { ordered: false }), []];
  }
  await sending;
  return count;
}

/** The contenders take turns. */
async function race(store: Store, folder: string): Promise<Map<string, Run[]>> {
  const posts = store.client.db('jitter').collection('posts');
  const runs = new Map<string, Run[]>();
  const time = async (name: string, work: (folder: string) => Promise<Partial<Run>>): Promise<void> => {
    const earlier = runs.get(name) ?? [];
    const [cpu, began] = [await cpuOf(store), performance.now()];
    const found = await work(join(folder, `${store.name} ${name} ${earlier.length}`));
    const seconds = (performance.now() - began) / 1000;
    runs.set(name, [...earlier, { seconds, serverCpu: (await cpuOf(store)) - cpu, ...found }]);
  };
  for (let round = 0; round < rounds; round++) {
    for (const pipeline of pipelines) await time(names.pipeline, () => aggregate(posts, pipeline));
    await time(names.one, (own) => weir(store, 'posts', 1, own));
    await time(names.two, (own) => weir(store, 'posts', 2, own));
    await time(names.start, (own) => weir(store, 'none', 1, own));
    await time(names.scan, () => fetchAll(store));
  }
  return runs;
}

async function cpuOf({ holders }: Store): Promise<number> {
  const statuses = await Promise.all(holders.map((client) => client.db('admin').command({ serverStatus: 1 })));
  return statuses.reduce((sum, { extra_info: used }) => sum + (used.user_time_us + used.system_time_us) / 1e6, 0);
}

async function aggregate(posts: Collection, pipeline: Document[]): Promise<Partial<Run>> {
  return { answer: (await posts.aggregate(pipeline).toArray()).map((row, at) => ({ rank: at + 1, ...row })) };
}

async function fetchAll({ client }: Store): Promise<Partial<Run>> {
  const cursor = plainCursor(client.db('jitter'), { find: 'posts', sort: { _id: 1 } });
  while ((await cursor.next()).length > 0);
  await cursor.close();
  return {};
}

async function weir(
  { address, url }: Store,
  collection: string,
  workers: number,
  folder: string,
): Promise<Partial<Run>> {
  const { username, password } = new URL(url ?? `mongodb://${address}`);
  const login = url ? [`WEIR_MONGODB_USERNAME=${username}`, `WEIR_MONGODB_PASSWORD=${password}`] : [];
  const places = [`--input=posts=mongodb://${address}/jitter/${collection}`, '--output=best.jsonl'];
  const command = weirCommand(
    'run',
    join(checkout, 'manifests/tweets/popularity.yaml'),
    ...places,
    `--workers=${workers}`,
  );
  const job = new TimedProcess(['env', ...login, ...command], folder);
  await waitUntil('the job has ended', 1800, () => !job.running);
  const { exitCode, wallSeconds, cpuSeconds } = await job.end();
  if (exitCode !== 0) throw new RigError(`tweets/popularity ended with code ${exitCode}:\n${job.printed()}`);
  const lines = readFileSync(join(folder, 'best.jsonl'), 'utf8').split('\n').filter(Boolean);
  return { seconds: wallSeconds, weirCpu: cpuSeconds, answer: lines.map((line) => JSON.parse(line)) };
}
