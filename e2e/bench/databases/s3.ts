import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { S3 } from '@aws-sdk/client-s3';
import { s3Connector } from '../../../runner/connectors/s3/connector.ts';
import { Database } from '../../../runner/duck/database.ts';
import { parseColumnList } from '../../../runner/formats/column-list.ts';
import type { FileLocation } from '../../../runner/job.ts';
import { s3Keys, startS3 } from '../../rig/s3.ts';
import type { Bench, Outcome, WorkloadOptions } from '../workload.ts';
import { bestRates, rounds } from './best-rates.ts';
import { flatness } from './copy-memory.ts';
import { peakOfCopyJob } from './peak-of-copy.ts';

const Bucket = 'bench';
const columns = 'id integer, author varchar, score double, body varchar';
const names = columns.split(', ').map((column) => column.split(' ')[0] as string);
const partBytes = 8 * 1024 * 1024;

const lineOf = (n: number): string => `${n},user${n % 1000},${n + 0.5},${`${n} `.padEnd(100, 'x')}\n`;
const postsQuery = (rows: number): string => `select n::integer as id, 'user' || n % 1000 as author,
  n + 0.5::double as score, rpad(n || ' ', 100, 'x') as body from range(${rows}) t(n)`;

/** The connector beside a bare loop over the SDK, each writing and reading the same CSV object. */
export async function s3({ folder }: Pick<Bench, 'folder'>, { rows }: Pick<WorkloadOptions, 'rows'>): Promise<Outcome> {
  const [server, database] = [await startS3(), await Database.open({})];
  const { endpoint } = server;
  const region = 'us-east-1';
  // With a Secret, the SDK never looks for the developer's own account.
  process.env.WEIR_SECRET_BENCH_AWS_ACCESS_KEY_ID = s3Keys.accessKeyId;
  process.env.WEIR_SECRET_BENCH_AWS_SECRET_ACCESS_KEY = s3Keys.secretAccessKey;
  const location: FileLocation = { kind: 'file', path: `s3://${Bucket}/weir.csv`, endpoint, region, secret: 'bench' };
  const client = new S3({
    endpoint,
    region,
    credentials: { ...s3Keys },
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  try {
    await client.createBucket({ Bucket });
    const sink = await bestRates(rows, {
      bare: () => bareSink(client, 'bare.csv', rows),
      weir: () => weirSink(database, location, rows),
    });
    const source = await bestRates(rows, {
      bare: () => bareSource(client, 'weir.csv'),
      keeping: () => keepingSource(client, 'weir.csv'),
      weir: () => weirSource(database, location),
    });
    const textOf = async (Key: string) => (await client.getObject({ Bucket, Key })).Body?.transformToByteArray();
    const [bare, weir] = [await textOf('bare.csv'), await textOf('weir.csv')];
    const pairs = Object.entries({
      Sink: sink,
      'Source, against a loop that drops its rows': source,
      'Source, against one that keeps them': { ...source, bare: source.keeping },
    });
    await weirSink(database, { ...location, path: `s3://${Bucket}/tenth.csv` }, Math.ceil(rows / 10));
    const peakOf = (name: string) =>
      peakOfCopyJob(
        join(folder, `s3-${name}`),
        { file: { path: `s3://${Bucket}/${name}.csv`, endpoint, region, secret: 'bench' }, columns },
        { file: { path: `s3://${Bucket}/${name}-copy.csv`, endpoint, region, secret: 'bench' } },
      );
    const memory = flatness(await peakOf('tenth'), await peakOf('weir'));
    return {
      description: `S3: ${rows} rows of CSV written and read, the best of ${rounds} rounds`,
      table: [
        ['', 'Weir, rows/s', 'Bare SDK, rows/s', 'Share'],
        ...pairs.map(([name, { weir, bare }]) => [
          name,
          weir.toFixed(0),
          bare.toFixed(0),
          `${((100 * weir) / bare).toFixed(0)}%`,
        ]),
      ],
      notes: [memory.note],
      targets: [
        ...pairs.map(([name, { weir, bare }]) => [`${name}: 80% of the bare SDK`, weir >= 0.8 * bare] as const),
        memory.target,
      ],
      mistake: bare && weir && Buffer.compare(bare, weir) === 0 ? undefined : 'The two sinks wrote different objects.',
    };
  } finally {
    client.destroy();
    database.close();
    await server.stop();
  }
}

/** Four parts at a time. */
async function bareSink(client: S3, Key: string, rows: number): Promise<number> {
  const { UploadId } = await client.createMultipartUpload({ Bucket, Key });
  const Parts: { PartNumber: number; ETag?: string }[] = [];
  let [next, parts] = [0, 0];
  const work = async (): Promise<void> => {
    while (next < rows) {
      let text = next === 0 ? `${names.join()}\n` : '';
      while (next < rows && text.length < partBytes) text += lineOf(next++);
      const PartNumber = ++parts;
      const { ETag } = await client.uploadPart({ Bucket, Key, UploadId, PartNumber, Body: Buffer.from(text) });
      Parts[PartNumber - 1] = { PartNumber, ETag };
    }
  };
  await Promise.all([work(), work(), work(), work()]);
  await client.completeMultipartUpload({ Bucket, Key, UploadId, MultipartUpload: { Parts } });
  return next;
}

/** It splits lines and converts their numbers, but knows nothing of quotes and keeps no row. */
async function bareSource(client: S3, Key: string): Promise<number> {
  const body = (await client.getObject({ Bucket, Key })).Body as Readable;
  let [read, rest] = [0, ''];
  for await (const chunk of body.setEncoding('utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      const [id, , score] = line.split(',');
      if (Number(score) > Number(id)) read++;
    }
  }
  return read;
}

/** The same, but it keeps every value in columns, as a source must. */
async function keepingSource(client: S3, Key: string): Promise<number> {
  const body = (await client.getObject({ Bucket, Key })).Body as Readable;
  const [ids, authors, scores, bodies] = [[] as number[], [] as string[], [] as number[], [] as string[]];
  let rest = '';
  for await (const chunk of body.setEncoding('utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      const [id, author = '', score, text = ''] = line.split(',');
      if (id === 'id') continue;
      ids.push(Number(id));
      authors.push(author);
      scores.push(Number(score));
      bodies.push(text);
    }
  }
  return Math.min(ids.length, authors.length, scores.length, bodies.length);
}

const quiet = { signal: new AbortController().signal, warn() {}, async reject() {}, progress() {} };
const common = { specPath: [], format: {} };

async function weirSink(database: Database, location: FileLocation, rows: number): Promise<number> {
  const sink = { ...common, label: 'posts', from: 'posts', location, atLeastOnce: false };
  const output = await s3Connector.output(sink, { ...quiet, database, bounded: true });
  try {
    const written = await output.write({ query: postsQuery(rows), columns: names, windowed: false }, 'run', quiet);
    await output.publish('run');
    return written;
  } finally {
    await output.close();
  }
}

async function weirSource(database: Database, location: FileLocation): Promise<number> {
  const fields = { ...common, name: 'posts', aliases: {}, maxRejected: 0 };
  const input = await s3Connector.input({ ...fields, location, columns, optional: false });
  try {
    const list = await parseColumnList(database, columns, []);
    await input.load({ ...fields, ...list, used: names }, 'posts', { ...quiet, database });
    return Number((await database.read('select count(*) from posts')).value(0, 0));
  } finally {
    await input.close();
  }
}
