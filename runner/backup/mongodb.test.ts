import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BSON } from 'mongodb';
import { beforeEach, expect, it } from 'vitest';
import { describeMongo } from '../../e2e/rig/testing/mongodb.ts';
import { describeS3 } from '../../e2e/rig/testing/s3.ts';
import { runOnRows } from '../testing/run.ts';
import { shardingOf } from './mongodb/back-up.ts';
import { dumpOf, fillSample, oddDocument } from './testing/mongo-sample.ts';
import { programsFor, recordedBackup } from './testing/programs.ts';

const day = (number) => ({ time: `2030-01-0${number}T00:00:00Z` });

describeMongo(
  'backups of MongoDB',
  (mongo) => {
    const sample = () => mongo.client.db('sample');
    const things = () => mongo.client.db('small').collection('things');
    const databases = async () => (await mongo.client.db().admin().listDatabases()).databases.map(({ name }) => name);
    const setUp = async (path?: string) => {
      await things().insertMany(Array.from({ length: 50 }, (_, _id) => ({ _id })));
      return programsFor('mongodb', mongo.address, path);
    };
    const partsIn = (folder) =>
      readdirSync(folder)
        .filter((file) => file.endsWith('.parquet'))
        .sort()
        .map((file) => join(folder, file));
    beforeEach(async () => {
      for (const name of ['sample', 'small', 'weir_restore']) await mongo.client.db(name).dropDatabase();
    });

    it('gives back the same bytes, options, indexes and views, and so does a backup of format 1', async () => {
      const { backUp, restore, path } = programsFor('mongodb', mongo.address);
      await fillSample(sample());
      const before = await dumpOf(sample());
      expect(before.kinds.documents).toContain(oddDocument.toString('hex'));
      expect(await backUp({ partBytes: 16_000 })).toEqual({ backup: 'shop-20300101T000000Z-7692c3ad', rows: 309 });
      for (const folder of [path, recordedBackup('mongodb')]) {
        await sample().dropDatabase();
        await restore({ place: { path: folder } });
        expect(await dumpOf(sample())).toEqual(before);
      }
      expect(await databases()).not.toContain('weir_restore');
    });

    it('carries documents of the largest size, and stored functions', async () => {
      const { backUp, restore } = programsFor('mongodb', mongo.address);
      const filler = Buffer.alloc(16 * 2 ** 20 - 1 - BSON.calculateObjectSize({ _id: 0, filler: Buffer.alloc(0) }), 7);
      await things().insertMany([0, 1, 2].map((_id) => ({ _id, filler })));
      const functions = mongo.client.db('small').collection('system.js');
      await functions.insertOne({ _id: 'one', value: new BSON.Code('() => 1') });
      await backUp();
      await mongo.client.db('small').dropDatabase();
      expect(await restore()).toMatchObject({ rows: 4 });
      expect(filler.equals((await things().findOne({ _id: 2 })).filler.buffer)).toBe(true);
      expect(await functions.countDocuments()).toBe(1);
    });

    it('runs as the step of a job, which fails with the reason of the program', async () => {
      const { path } = await setUp();
      const run = (program) =>
        runOnRows('BatchJob', {
          params: { store: 'shop', engine: 'mongodb', path },
          steps: [
            { name: 'once', sql: 'select 1' },
            { name: 'done', call: { module: 'weir:backup', function: program, scope: 'all' } },
          ],
        });
      await expect(run('restore')).rejects.toMatchObject({ reason: 'BackupMissing', permanent: true });
      expect((await run('backup')).rows).toEqual([{ backup: readdirSync(path)[0], rows: 50 }]);
    });

    it('starts over after a restore that broke off, and writes nothing after one that ended', async () => {
      const { backUp, restore, path, warnings } = await setUp();
      const { backup } = await backUp({ partBytes: 2000 });
      await things().drop();
      const last = partsIn(join(path, backup)).at(-1);
      const whole = readFileSync(last);
      writeFileSync(last, Buffer.from(whole).fill(0, 10, 20));
      await expect(restore()).rejects.toThrow(/is damaged: part-.* does not match its checksum/);
      expect(await things().countDocuments()).toBeGreaterThan(0);

      writeFileSync(last, whole);
      await restore();
      await things().updateOne({ _id: 1 }, { $set: { changed: true } });
      await restore();
      expect(warnings).toEqual([expect.stringContaining('nothing was written')]);
      await things().deleteOne({ _id: 2 });
      await expect(restore()).rejects.toThrow('already has data in small.things, so nothing was restored');
      expect([await things().countDocuments(), await things().countDocuments({ changed: true })]).toEqual([49, 1]);
    });

    it('starts over after a restore that had written stored functions', async () => {
      const { backUp, restore, path } = await setUp();
      const functions = mongo.client.db('small').collection('system.js');
      await functions.insertOne({ _id: 'one', value: new BSON.Code('() => 1') });
      const last = partsIn(join(path, (await backUp()).backup)).at(-1);
      await mongo.client.db('small').dropDatabase();
      const whole = readFileSync(last);
      writeFileSync(last, Buffer.from(whole).fill(0, 10, 20));
      await expect(restore()).rejects.toThrow('is damaged');
      expect(await functions.countDocuments()).toBe(1);

      writeFileSync(last, whole);
      expect(await restore()).toMatchObject({ rows: 51 });
    });

    it('makes none, and so removes none, if a database that it is asked for is not there', async () => {
      const { backUp, path } = await setUp();
      const { backup } = await backUp({ only: ['small'] });
      await expect(backUp({ only: ['smal'], keep: 1, ...day(2) })).rejects.toThrow(
        'The store "shop" has no database "smal", so no backup was made. Did you mean "small"?',
      );
      expect(readdirSync(path)).toEqual([backup]);
    });

    it('says why a backup cannot be restored, before it writes anything', async () => {
      const { backUp, restore, path } = await setUp();
      await expect(restore()).rejects.toThrow('There is no whole backup in');
      const { backup } = await backUp();
      await things().drop();
      await expect(restore({ backup: `${backup}x` })).rejects.toThrow(`Did you mean "${backup}"?`);
      await expect(restore({ engine: 'cassandra' })).rejects.toThrow(
        'is of MongoDB, and the store "shop" runs Cassandra',
      );
      const manifest = join(path, backup, 'manifest.json');
      const text = readFileSync(manifest, 'utf8');
      for (const [changed, message] of [
        [text.replace('"version": 1', '"version": 2'), 'format version 2, and this Weir reads up to 1'],
        [text.replace('"rows": 50', '"rows": 5'), 'does not match its checksum'],
        [text.slice(0, 100), 'is not JSON'],
      ]) {
        writeFileSync(manifest, changed);
        await expect(restore()).rejects.toThrow(message);
      }
      rmSync(manifest);
      await expect(restore()).rejects.toThrow('There is no whole backup in');
      await expect(restore({ backup })).rejects.toThrow('was never finished');
      writeFileSync(manifest, text);
      rmSync(partsIn(join(path, backup))[0]);
      await expect(restore()).rejects.toThrow('.parquet is missing');
      expect(await databases()).toEqual(['admin', 'config', 'local']);
    });

    it("keeps the newest whole backups, and all that is not the store's own", async () => {
      const { backUp, restore, path } = await setUp();
      const namesake = (await backUp({ id: 'other', ...day(1) })).backup;
      const [first, second, unfinished, damaged] = [
        await backUp(day(1)),
        await backUp(day(2)),
        await backUp(day(3)),
        await backUp(day(4)),
      ].map(({ backup }) => backup);
      writeFileSync(join(path, first, 'notes.txt'), 'mine');
      rmSync(join(path, unfinished, 'manifest.json'));
      rmSync(partsIn(join(path, damaged))[0]);

      const { backup } = await backUp({ keep: 2, ...day(5) });
      expect(readdirSync(path).sort()).toEqual([namesake, first, second, damaged, backup].sort());
      expect(readdirSync(join(path, first))).toEqual(['notes.txt']);
      await things().deleteMany();
      expect(await backUp({ keep: 2, ...day(5) })).toEqual({ backup, rows: 50 });
      await expect(restore()).rejects.toThrow(`The newest of each: ${backup}, ${namesake}.`);
    });

    describeS3('in a bucket', (s3) => {
      it('are made, thinned out and restored', async () => {
        const bucket = await s3.bucket({ 'backups/readme.txt': 'mine', 'backups-old/x': 'mine' });
        const { backUp, restore } = await setUp(bucket.url('backups'));
        await backUp(day(1));
        await things().insertOne({ _id: 50 });
        const { backup } = await backUp({ keep: 1, ...day(2) });
        const keys = (await bucket.keys()).map((key) => key.replace(/part-.*/, 'part'));
        expect(keys).toEqual([
          'backups-old/x',
          'backups/readme.txt',
          `backups/${backup}/manifest.json`,
          `backups/${backup}/part`,
        ]);
        await things().drop();
        await restore();
        expect(await things().countDocuments()).toBe(51);
      });
    });
  },
  {},
);

it.each([
  [
    { key: { user: 'hashed', at: 1 } },
    undefined,
    {
      shardKey: [
        ['user', 'hashed'],
        ['at', 1],
      ],
    },
  ],
  [{ key: { id: 1 }, unique: true }, undefined, { shardKey: [['id', 1]], uniqueShardKey: true }],
  [{ key: { _id: 1 }, unsplittable: true }, undefined, {}],
  [
    { key: { 'meta.id': 1, 'control.min.at': 1 } },
    { metaField: 'sensor' },
    {
      shardKey: [
        ['sensor.id', 1],
        ['at', 1],
      ],
    },
  ],
])('reads the shard key in %j', (entry, series, sharding) => {
  expect(shardingOf(Buffer.from(BSON.serialize(entry)), series)).toEqual(sharding);
});
