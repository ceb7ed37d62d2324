import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { jsonLines, startJob, testFolder, writeRows } from '../../testing/run.ts';
import { newPlace } from './testing/places.ts';

describeMongo('keys in MongoDB', (mongo) => {
  const sourceOf = (rows: object[], columns: string) => ({
    name: 'given',
    file: { path: writeRows(join(testFolder(), 'given.jsonl'), rows) },
    columns,
  });

  test('a batch warns when its default _id makes one document of several rows', async () => {
    const { collection, mongodb } = newPlace(mongo);
    const sources = [sourceOf([{ _id: 1, tags: ['a', 'b', 'c'] }], '_id integer, tags varchar[]')];
    const steps = [{ name: 'tagged', sql: 'select _id, unnest(tags) as tag from given' }];
    const run = startJob(jobOf('BatchJob', { sources, steps, sinks: [{ mongodb }] }));
    await run.done;
    expect(await collection.find().toArray()).toEqual([{ _id: 1, tag: 'c' }]);
    expect(run.warnings).toEqual([expect.stringContaining('2 of 3 rows')]);
  });

  test('a key whose last row is refused keeps the last one that is not', async () => {
    const { collection, mongodb } = newPlace(mongo);
    await mongo.client
      .db(collection.dbName)
      .createCollection(collection.collectionName, { validator: { n: { $gt: 0 } } });
    const rows = [
      ...Array.from({ length: 5000 }, (_, index) => ({ k: 'hot', n: index + 1 })),
      ...[
        ['hot', -1],
        ['hot', -2],
        [null, 7],
        [null, -3],
        ['fine', 1],
        ['fine', 2],
        ['never', -4],
      ].map(([k, n]) => ({ k, n })),
    ];
    const spec = {
      sources: [sourceOf(rows, 'k varchar, n integer')],
      steps: [{ name: 'all_rows', sql: 'from given' }],
      sinks: [{ mongodb, key: ['k'] }],
    };
    const run = startJob(jobOf('BatchJob', spec));
    expect(await run.done).toMatchObject({ written: rows.length - 4, rejected: 4 });
    expect(await collection.find({}, { projection: { _id: 0 }, sort: { n: 1 } }).toArray()).toEqual([
      { k: 'fine', n: 2 },
      { k: null, n: 7 },
      { k: 'hot', n: 5000 },
    ]);
  });

  test.each([
    ['boolean', [1, 0], [true, false]],
    ['varchar', [true, new Date(5)], ['true', '1970-01-01T00:00:00.005Z']],
  ])('a live table finds a %s key that is stored as another type', async (type, stored, asked) => {
    const { collection, mongodb } = newPlace(mongo);
    await collection.insertMany(stored.map((k, _id) => ({ _id, k })));
    const rows = asked.map((k) => ({ k }));
    for (const more of [{}, { lookup: 'live' }]) {
      const path = join(testFolder(), 'out.jsonl');
      const spec = {
        sources: [sourceOf(rows, `k ${type}`)],
        tables: [{ name: 'known', mongodb, columns: `_id integer, k ${type}`, ...more }],
        steps: [{ name: 'found', sql: 'select _id from given join known using (k) order by _id' }],
        sinks: [{ file: { path } }],
      };
      await startJob(jobOf('BatchJob', spec)).done;
      expect(jsonLines(readFileSync(path, 'utf8')), JSON.stringify(more)).toEqual([{ _id: 0 }, { _id: 1 }]);
    }
  });
});
