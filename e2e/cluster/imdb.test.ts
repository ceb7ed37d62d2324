import { existsSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { expectedTop3, expectedTopActors, parseVotes, type Row, readImdb } from '../../jobs/imdb/testing/oracles.ts';
import { say } from '../rig/commands.ts';
import { realData } from '../rig/real-data.ts';
import { DataVolume } from './testing/data-volume.ts';
import { jsonLines, Kafka } from './testing/kafka.ts';
import { useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('imdb');
const kafka = new Kafka(namespace);
const data = new DataVolume(namespace);

const realFiles = {
  'title.basics': 'mini',
  'title.ratings': 'mini',
  'title.principals': 'mini',
  'name.basics': 'micro',
};
type Tables = Record<keyof typeof realFiles, Row[]>;

function madeUpTables(): Tables {
  const id = (prefix: string, n: number) => `${prefix}${String(n).padStart(7, '0')}`;
  const rows = (count: number, row: (n: number) => Row) => Array.from({ length: count }, (_, n) => row(n));
  return {
    'title.basics': rows(500, (n) => ({ tconst: id('tt', n), titleType: 'movie', primaryTitle: `"Title ${n}` })),
    'title.ratings': rows(520, (n) => ({
      tconst: id('tt', n),
      averageRating: `${2 + (n % 7)}.5`,
      numVotes: `${5 + n}`,
    })),
    'title.principals': rows(5000, (n) => ({
      tconst: id('tt', n % 500),
      nconst: id('nm', Math.floor(Math.sqrt(n * 7919) % 311)),
      category: ['actor', 'actress', 'director'][n % 3] ?? null,
    })),
    'name.basics': rows(300, (n) => ({ nconst: id('nm', n), primaryName: `Person ${n}` })),
  };
}

async function loadTables(): Promise<Tables> {
  const real = existsSync(realData('imdb'));
  if (!real) say("NOTICE: IMDb's files are absent, so made-up titles are used. Set WEIR_TEST_DATA to their folder.");
  const tables = madeUpTables();
  for (const name of Object.keys(tables) as (keyof Tables)[]) {
    const path = realData(`imdb/${realFiles[name]}/${name}.tsv.gz`);
    const lines = [Object.keys(tables[name][0] ?? {}), ...tables[name].map((row) => Object.values(row))];
    const bytes = real ? readFileSync(path) : gzipSync(lines.map((fields) => `${fields.join('\t')}\n`).join(''));
    if (real) tables[name] = readImdb(path);
    await data.write(`/data/${name}.tsv.gz`, bytes);
  }
  return tables;
}

function generateVotes(count: number, start: string): Promise<string> {
  const options = {
    ratings: '/data/title.ratings.tsv.gz',
    rate: 600,
    count,
    start,
    seed: 7,
    output: 'kafka://kafka:9092/votes',
  };
  return data.exec(
    'weir',
    'generate',
    'votes',
    ...Object.entries(options).map(([name, value]) => `--${name}=${value}`),
  );
}

test('kubectl apply of top3 and top-actors give the right answers', async () => {
  await Promise.all([data.start(), kafka.start()]);
  const tables = await loadTables();
  await generateVotes(20_000, '2025-03-01T12:00:00Z');
  const votes = parseVotes(await kafka.read('votes', 20_000));
  expect(votes).toHaveLength(20_000);
  // A few seconds of the next day, in every partition, close all windows of the first.
  await generateVotes(200, '2025-03-02T12:00:00Z');

  const top3 = parse(readFileSync('manifests/imdb/top3.yaml', 'utf8'));
  await namespace.apply({ ...top3, spec: { ...top3.spec, workers: { replicas: 2 } } });
  await namespace.kubectl('apply', '-f', 'manifests/imdb/top-actors.yaml');

  expect((await namespace.wait('streamjob/top3', 'Ready')).status.readyWorkers).toBe(2);
  expect((await namespace.wait('batchjob/top-actors', 'Complete')).status.rows).toMatchObject({
    rejected: 0,
    written: 10,
  });
  await namespace.wait('streamjob/top3', 'CaughtUp');

  const actors = jsonLines(await data.exec('cat', '/data/results/top-actors.jsonl'));
  expect(actors).toEqual(expectedTopActors(tables['title.principals'], tables['name.basics']));

  const expected = expectedTop3(votes, tables['title.basics']);
  await kafka.read('top3', expected.length);
  const results = jsonLines(await kafka.readAll('top3'));
  results.sort((a, b) => a.window_start.localeCompare(b.window_start) || a.rank - b.rank);
  expect(results).toEqual(expected.map((row) => ({ ...row, average: expect.closeTo(row.average, 9) })));
});
