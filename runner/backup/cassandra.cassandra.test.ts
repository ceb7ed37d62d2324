import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cassandraServer, cql, describeCassandra } from '../../e2e/rig/testing/cassandra.ts';
import { dumpOfSample, fillSample, keyspace } from './testing/cassandra-sample.ts';
import { programsFor, recordedBackup } from './testing/programs.ts';

describeCassandra('backups of Cassandra', () => {
  it('give back the schema and each cell with its times, also on a second attempt and from format 1', async () => {
    const { backUp, restore, path, warnings } = programsFor('cassandra', cassandraServer());
    await cql(`drop keyspace if exists ${keyspace}`);
    await fillSample();
    const before = await dumpOfSample();
    expect(before.times.join()).toContain('"writetime(tags)":["1000","2000","1000"]');
    const { backup, rows } = await backUp({ only: [keyspace], partBytes: 1 });
    expect(rows).toBe(5);

    await cql(`drop keyspace ${keyspace}`);
    const { sets } = JSON.parse(readFileSync(join(path, backup, 'manifest.json'), 'utf8'));
    const last = join(path, backup, sets.at(-1).parts.at(-1).file);
    const whole = readFileSync(last);
    writeFileSync(last, Buffer.from(whole).fill(0, 10, 20));
    await expect(restore()).rejects.toThrow('does not match its checksum');
    expect(await cql(`select * from ${keyspace}.visits`)).toHaveLength(1);
    writeFileSync(last, whole);
    await restore();
    expect(await dumpOfSample()).toEqual(before);

    await restore();
    expect(warnings).toEqual([expect.stringContaining('nothing was written')]);
    await cql(`delete from ${keyspace}.kinds where id = 3`);
    await expect(restore()).rejects.toThrow(`already has data in ${keyspace}.kinds`);

    await cql(`drop keyspace ${keyspace}`);
    await restore({ place: { path: recordedBackup('cassandra') } });
    expect(await dumpOfSample()).toEqual(before);
    expect(await cql("select * from system_schema.keyspaces where keyspace_name = 'weir_restore'")).toEqual([]);
  }, 180_000);
});
