import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Decimal128, Double, Long, ObjectId } from 'mongodb';
import { expect, test } from 'vitest';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { jsonLines, startJob, testFolder } from '../../testing/run.ts';

const id = '65f1a2b3c4d5e6f708192a3b';
const odd = [
  { n: '7', rate: Number.NaN, name: new ObjectId(id), time: '2026-03-01T00:00:00Z', on_: 'true' },
  { n: new Double(7), rate: Decimal128.fromString('0.1'), name: 7, time: Date.UTC(2026, 5), on_: 1 },
  { N: Long.fromNumber(7), rate: '0.1', name: '$ne', time: null },
  { n: 'seven' },
  { n: 'eight' },
];
const plain = Array.from({ length: 200 }, (_, n) => ({
  n: n + 10,
  rate: n / 4,
  name: `p${n}`,
  time: new Date(Date.UTC(2020, 0, n)),
  on_: n === 3,
}));

describeMongo('conditions at the server', (mongo) => {
  test.each([
    ['n = 7', [200, 201, 202]],
    ['n between 11 and 12', [1, 2]],
    ['rate > 49.5', [199, 200]],
    ['rate = 0.1', [201, 202]],
    [`name in ('p5', '7', '$ne', '${id}')`, [5, 200, 201, 202]],
    ["time >= '2026-01-01'", [200, 201]],
    ['on_ = true', [3, 200, 201]],
  ])('%s reads few documents, and misses none', async (condition, expected) => {
    const collection = mongo.collection();
    await collection.insertMany([...plain, ...odd].map((document, _id) => ({ _id, ...document })));
    const path = join(testFolder(), 'out.jsonl');
    const source = {
      name: 'c',
      mongodb: { servers: [mongo.address], collection: collection.namespace },
      columns: '_id integer, n integer, rate double, name varchar, time timestamp, on_ boolean',
      aliases: { n: ['N'] },
      maxRejected: 0.1,
    };
    const steps = [{ name: 'q', sql: `select _id from c where ${condition} order by _id` }];
    const { read } = await startJob(jobOf('BatchJob', { sources: [source], steps, sinks: [{ file: { path } }] })).done;
    expect(jsonLines(readFileSync(path, 'utf8')).map(({ _id }) => _id)).toEqual(expected);
    expect(read).toBeLessThan(10);
  });
});
