import { join } from 'node:path';
import type { Collection, Document } from 'mongodb';
import { mongoConnector } from '../../../runner/connectors/mongodb/connector.ts';
import { Database } from '../../../runner/duck/database.ts';
import { parseColumnList } from '../../../runner/formats/column-list.ts';
import type { MongoLocation } from '../../../runner/job.ts';
import { type MongoServer, startMongo } from '../../rig/mongodb.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { bestRates, rounds } from './best-rates.ts';
import { flatness } from './copy-memory.ts';
import { peakOfCopyJob } from './peak-of-copy.ts';

const columns = '_id integer, author varchar, score double, posted timestamp, tags varchar[], body varchar';
const names = columns.split(', ').map((column) => column.split(' ')[0] as string);

const postOf = (n: number): Document => ({
  _id: n,
  author: `user${n % 1000}`,
  score: n + 0.5,
  posted: new Date(n * 1000),
  tags: ['news', `t${n % 7}`],
  body: `${n} `.padEnd(100, 'x'),
});

const postsQuery = (rows: number): string => `select n::integer as _id, 'user' || n % 1000 as author,
  n + 0.5::double as score, epoch_ms(n * 1000) as posted, ['news', 't' || n % 7] as tags, rpad(n || ' ', 100, 'x') as body
  from range(${rows}) t(n)`;

/** The connector beside a bare driver loop, and a job's memory at two sizes. It reads `rows`, and writes a tenth as many. */
export async function mongodb({ folder }: Pick<Bench, 'folder'>, options: WorkloadOptions): Promise<Outcome> {
  const rows = Math.ceil(options.rows / 10);
  const [server, database] = [await startMongo(), await Database.open({})];
  try {
    const collection = (name: string) => server.client.db('bench').collection(name);
    await inBatches(rows * 10, (posts) => collection('large').insertMany(posts));
    const sink = await bestRates(rows, {
      bare: (round) => bareSink(collection(`bare${round}`), rows),
      weir: (round) => weirSink(database, placeOf(server, `weir${round}`), rows),
    });
    const source = await bestRates(rows * 10, {
      bare: () => bareSource(collection('large')),
      declared: () => weirSource(database, placeOf(server, 'large'), columns),
      inferred: () => weirSource(database, placeOf(server, 'large')),
    });
    const at = (name: string) => ({ mongodb: { servers: [server.address], collection: `bench.${name}` } });
    const peakOf = (name: string) => peakOfCopyJob(join(folder, `mongodb-${name}`), at(name), at(`${name}-copy`));
    const memory = flatness(await peakOf('weir0'), await peakOf('large'));
    const copied = await collection('large-copy').countDocuments();
    const pairs = [
      ['Sink', sink.weir, sink.bare],
      ['Source with columns', source.declared, source.bare],
      ['Source without columns', source.inferred, source.bare],
    ] as const;
    return {
      description: `MongoDB: ${rows} rows upserted and ${rows * 10} read, the best of ${rounds} rounds`,
      table: [
        ['', 'Weir, rows/s', 'Bare driver, rows/s', 'Share'],
        ...pairs.map(([name, weir, bare]) => [
          name,
          weir.toFixed(0),
          bare.toFixed(0),
          `${((100 * weir) / bare).toFixed(0)}%`,
        ]),
      ],
      notes: [memory.note],
      targets: [
        ...pairs.map(([name, weir, bare]) => [`${name}: 80% of the bare driver`, weir >= 0.8 * bare] as const),
        memory.target,
      ],
      mistake: copied === rows * 10 ? undefined : `The copy has ${copied} documents of ${rows * 10}.`,
    };
  } finally {
    database.close();
    await server.stop();
  }
}

function placeOf({ address }: MongoServer, name: string): MongoLocation {
  return { kind: 'mongodb', servers: [address], collection: `bench.${name}` };
}

/** Four batches of a thousand at a time. */
async function inBatches(rows: number, send: (posts: Document[]) => Promise<unknown>): Promise<void> {
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < rows) await send(Array.from({ length: Math.min(1000, rows - next) }, () => postOf(next++)));
  };
  await Promise.all([work(), work(), work(), work()]);
}

async function bareSink(collection: Collection, rows: number): Promise<number> {
  let written = 0;
  await inBatches(rows, async (posts) => {
    const upserts = posts.map((post) => ({
      replaceOne: { filter: { _id: post._id }, replacement: post, upsert: true },
    }));
    const { upsertedCount } = await collection.bulkWrite(upserts, { ordered: false, writeConcern: { w: 'majority' } });
    written += upsertedCount;
  });
  return written;
}

async function bareSource(collection: Collection): Promise<number> {
  const cursor = collection.find({}, { batchSize: 30_000 });
  let read = 0;
  while (await cursor.hasNext()) read += cursor.readBufferedDocuments().length;
  return read;
}

const quiet = { signal: new AbortController().signal, warn() {}, async reject() {}, progress() {} };
const common = { specPath: [], format: {} };

async function weirSink(database: Database, location: MongoLocation, rows: number): Promise<number> {
  const sink = { ...common, label: 'posts', from: 'posts', key: ['_id'], location, atLeastOnce: true };
  const output = await mongoConnector.output(sink, { ...quiet, database, bounded: true });
  return output
    .write({ query: postsQuery(rows), columns: names, windowed: false }, 'run', quiet)
    .finally(() => output.close());
}

async function weirSource(database: Database, location: MongoLocation, declared?: string): Promise<number> {
  const fields = { ...common, name: 'posts', aliases: {}, maxRejected: 0 };
  const input = await mongoConnector.input({ ...fields, location, columns: declared, optional: false });
  try {
    const list = declared ? await parseColumnList(database, declared, []) : await input.inferColumns(database);
    await input.load({ ...fields, ...list, used: names }, 'posts', { ...quiet, database });
    return Number((await database.read('select count(*) from posts')).value(0, 0));
  } finally {
    await input.close();
  }
}
