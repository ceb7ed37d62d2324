import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../../duck/database.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { namesOf, routingColumns } from '../../plan/hidden-columns.ts';
import { planJob } from '../../plan/planner.ts';
import { Cause } from './cause.ts';
import { Layout } from './layout.ts';
import { discardOutgoing, OutgoingShuffle } from './outgoing-shuffle.ts';
import { readFiles } from './parquet.ts';
import { RecordReader } from './records.ts';

async function shuffleOfCounts() {
  const database = await Database.open({ threads: 1 });
  onTestFinished(() => database.close());
  const { job, plan } = await planJob(
    database,
    jobOf('StreamJob', {
      sources: [{ name: 'events', columns: 'k varchar, time timestamp', eventTime: { column: 'time' }, rows: [] }],
      steps: [{ name: 'counts', windows: [{ size: '1s' }], sql: 'select k, count(*) from events group by k' }],
    }),
    async () => [],
  );
  const [source, merge] = plan.stages;
  const session = { context: { database }, layout: new Layout(job, plan, {}, new Map()), announced: new Map() };
  const reader = new RecordReader(database.scratch);
  const sent = [];
  const outgoing = new OutgoingShuffle(session, new Cause(), async ({ partition, values }) => {
    sent.push({ partition, ...reader.read(values[0]) });
  });
  const names = namesOf([...routingColumns, ...merge.inputs[0].columns]).join();
  return {
    database,
    outgoing,
    sent,
    /** One partial of one row for each key in the range. */
    add: (from, to) =>
      outgoing.add(source.flow.feeds[0], (into) =>
        database.run(`${into} from (select 0, 0::bigint, null::varchar, false, null::bigint, i::varchar, 1::bigint
          from range(${from}, ${to}) r(i)) t(${names})`),
      ),
    announce: (watermark) => outgoing.announce(source, 1, [{ task: 0, watermark, activity: 'active' }]),
    async received() {
      const files = readFiles(
        merge.inputs[0],
        sent.flatMap(({ path }) => path ?? []),
      );
      const [totals] = await database.rows(`select count(*)::int as partials, sum(__weir_p0_0)::int as rows,
        bool_and(__weir_task = (md5_number(__weir_k0) & 65535)::int % 8) as routed from (${files}) t(${names})`);
      return totals;
    },
  };
}

it.each([
  { keys: 100, second: 0, partials: 100 },
  { keys: 30_000, second: 0, partials: 30_000 },
  { keys: 30_000, second: 29_000, partials: 60_000 },
])('combines the partials of two batches where that pays: %o', async ({ keys, second, partials }) => {
  const { outgoing, add, received } = await shuffleOfCounts();
  await add(0, keys);
  await add(second, second + keys);
  await outgoing.sendAll();
  expect(await received()).toEqual({ partials, rows: 2 * keys, routed: true });
});

it('sends each task the latest mark, behind all its rows', async () => {
  const { outgoing, add, announce, sent } = await shuffleOfCounts();
  await add(0, 100);
  expect([announce(1000), announce(1500)]).toEqual([true, false]);
  await add(100, 200);
  announce(2500);
  await outgoing.sendAll();
  expect(sent.filter(({ partition }) => partition === 3)).toMatchObject([
    { input: 0 },
    { announcements: [{ marks: [{ watermark: 2000 }] }] },
  ]);
});

it('leaves no table behind after a transaction that failed', async () => {
  const { database, add } = await shuffleOfCounts();
  const held = () => database.rows("from duckdb_tables() select table_name where table_name like '%outgoing%'");
  await add(0, 100);
  expect(await held()).toHaveLength(1);
  await discardOutgoing(database);
  expect(await held()).toEqual([]);
});
