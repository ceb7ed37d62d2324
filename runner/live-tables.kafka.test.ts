import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { describeKafka } from '../e2e/rig/testing/kafka.ts';
import { describeMongo } from '../e2e/rig/testing/mongodb.ts';
import { BoundedInputs } from './bounded-inputs.ts';
import { JobError } from './errors.ts';
import { jobOf } from './manifest/testing/job-of.ts';
import { kafkaJob, patience } from './stream/testing/kafka-job.ts';
import { at, startJob, testFolder, writeRows } from './testing/run.ts';

const people = Array.from({ length: 40 }, (_, n) => ({
  id: n % 13 === 12 ? null : n % 30,
  name: `p${n % 17}`,
  boss: (n * 7) % 31,
  team: ['red', 'blue', null][n % 3],
  likes: n % 9 === 8 ? null : [n % 5, n % 7, null, 20],
}));
const events = Array.from({ length: 60 }, (_, n) => ({
  id: n % 11 === 10 ? null : (n * 5) % 23,
  code: n === 7 ? 'seven' : `0${n % 9}`,
  team: ['red', 'blue'][n % 2],
  friends: [n % 4, 25 + (n % 9)],
  time: at(n * 4),
}));

const rowWise = [
  'select e.time, name from e join people using (id)',
  'select e.time, name from e left join people p on p.id = e.id + 1 and e.team = p.team',
  "select e.time, name from people p right join e using (id) where e.team = 'red'",
  'select e.time from e anti join people using (id)',
  'select e.time, p.name from e, people p where p.id = e.code::integer',
  'select e.time, p.name, b.name as chief from e join people p using (id) left join people b on b.id = p.boss',
  'select e.time, p.id, q.id as namesake from e join people p using (id) join people q on q.name = p.name',
  'with f as (select time, unnest(friends) as id from e) select time, name from f left join people using (id)',
  'select time, (select max(name) from people p where p.id = e.id) as name from e',
  'select time from e where not exists (from people where boss = e.id and team = e.team)',
  'select time from e where id in (select boss from people)',
  'select time, n from e, lateral (select count(*) as n from people p where p.id = e.id)',
  'select time, name from e left join people p on list_contains(p.likes, e.id)',
  'select time, name from e join people on e.id in likes and people.team = e.team',
  'select time, name from e, people p, unnest(p.likes) u(liked) where liked = e.id',
];
const acrossRows = [
  'select name, count(*) as n from e join people using (id) group by name',
  'select name, median(e.id) as m from e join people using (id) group by name',
  'select name, n from (select id, count(*) as n from e group by id) join people using (id) order by all limit 2',
  'select name, m from (select team, median(id)::integer as m from e group by team) join people on id = m',
  'select count(*) as n, (select max(name) from people where id = 3) as name from e where id > 99',
];

describeMongo(
  'a live table',
  (mongo) => {
    async function peopleTable() {
      const collection = mongo.collection();
      await collection.insertMany(
        [...people, { id: 1000, name: 'never asked for', boss: 1000, team: null }].map((row) => ({ ...row })),
      );
      const columns =
        "id bigint, name varchar check (name <> 'never asked for'), boss integer, team varchar, likes integer[]";
      const mongodb = { servers: [mongo.address], collection: collection.namespace };
      return { collection, table: { name: 'people', mongodb, columns, lookup: 'live' } };
    }

    function start(kind, table, steps) {
      const folder = testFolder();
      const source = {
        name: 'e',
        file: { path: writeRows(join(folder, 'e.jsonl'), events) },
        columns: 'id integer, code varchar, team varchar, friends integer[], time timestamp',
        eventTime: { column: 'time' },
      };
      const named = steps.map((step, index) => ({ name: `q${index}`, ...step }));
      const sinks = named.map(({ name }) => ({ from: name, file: { path: join(folder, `${name}.jsonl`) } }));
      const run = startJob(jobOf(kind, { sources: [source], tables: [table], steps: named, sinks }));
      const results = async () => {
        await run.done;
        return sinks.map(({ file }) => readFileSync(file.path, 'utf8').split('\n').filter(Boolean).sort());
      };
      return Object.assign(run, { results });
    }

    /** A job on files is over too soon for a server to be killed between two of its look-ups. */
    function failLookUps(isDown) {
      const { lookUp } = BoundedInputs.prototype;
      const spy = vi.spyOn(BoundedInputs.prototype, 'lookUp').mockImplementation(function (...args) {
        const fault = new JobError('Unreachable', 'the server is away.', { permanent: false });
        return isDown() ? Promise.reject(fault) : lookUp.apply(this, args);
      });
      onTestFinished(() => spy.mockRestore());
    }

    test.each([
      [
        'BatchJob',
        [...rowWise, ...acrossRows].map((sql) => ({
          sql: sql.replace('e.code::integer', 'try_cast(code as integer)'),
        })),
      ],
      [
        'StreamJob',
        [
          ...rowWise.map((sql) => ({ sql })),
          ...acrossRows.map((sql) => ({ sql, windows: [{ size: '2m', every: '1m' }] })),
          { sql: 'select name from e join people p on p.id = minute($window_end)', windows: [{ size: '1m' }] },
          { sql: 'select e.id, max(name) from e join people using (id) group by e.id', windows: [{ gap: '2m' }] },
        ],
      ],
    ])('gives a %s what the loaded table gives', async (kind, steps) => {
      const { table } = await peopleTable();
      const loaded = start(kind, { ...table, lookup: 'loaded' }, steps);
      const expected = await loaded.results();
      expect(expected.filter((rows) => rows.length === 0)).toEqual([]);
      const live = start(kind, table, steps);
      expect(await live.results()).toEqual(expected);

      const causes = ({ letters }, input) =>
        letters.filter((letter) => letter.input === input).map(({ cause }) => cause);
      expect(causes(live, 'e')).toEqual(causes(loaded, 'e'));
      expect([causes(loaded, 'people').length, causes(live, 'people').length]).toEqual([1, 0]);
    });

    test('is asked by an element of a list, which is fetched only where the query can tell', async () => {
      const { table } = await peopleTable();
      const unchecked = { ...table, columns: table.columns.replace(/ check \(.*?\)/, '') };
      const from = 'from e, people p, unnest(list_distinct(p.likes)) u(liked) where u.liked = e.id';
      const steps = [
        `select time, name ${from}`,
        `select time ${from} and p.boss > 9`,
        `select time ${from}`,
        `select time, len(likes) as n ${from}`,
        `select time, p.* ${from}`,
        `select time, p as person ${from}`,
        'select time, (select count(*) from people, unnest(list_distinct(likes)) u(n) where n = e.id) as fans from e',
      ].map((sql) => ({ sql }));
      for (const some of [steps, steps.slice(2, 3)]) {
        const expected = await start('StreamJob', { ...unchecked, lookup: 'loaded' }, some).results();
        expect(expected.filter((rows) => rows.length === 0)).toEqual([]);
        expect(await start('StreamJob', unchecked, some).results()).toEqual(expected);
      }
    });

    test('sets a bad row aside once, however often it is asked for', async () => {
      const { table } = await peopleTable();
      const step = { sql: 'select time, name from e left join people p on p.id = 1000 where e.id = 0' };
      const run = start('StreamJob', table, [step, step]);
      expect((await run.results())[1]).toContain('{"time":"1970-01-01T00:00:00Z","name":null}');
      expect(run.letters).toMatchObject([{ input: 'people', origin: { kind: 'mongodb' } }]);
    });

    test('makes a job on files wait for a server that has answered before', async () => {
      const { table } = await peopleTable();
      let calls = 0;
      failLookUps(() => [2, 3].includes(++calls));
      const run = start('StreamJob', table, [{ sql: rowWise[0] }, { sql: rowWise[0] }]);
      const [first, second] = await run.results();
      expect([second, run.letters, calls]).toEqual([first, [], 4]);
    });

    describeKafka('in a stream from Kafka', () => {
      test('shows changes at once, and holds rows back while the server is away', async () => {
        const { collection, table } = await peopleTable();
        const job = await kafkaJob(1, {
          tables: [table],
          steps: [{ name: 'named', sql: 'select k, name from events left join people on id = v' }],
        });
        const run = job.start();
        await job.send([{ k: 'before', v: 500 }]);
        await job.untilRead(1);

        await collection.insertOne({ id: 500, name: 'new' }, { writeConcern: { j: true } });
        await mongo.kill();
        await job.send([{ k: 'after', v: 500 }]);
        await expect.poll(() => run.warnings.join(), patience).toMatch(/MongoDB at .*Waiting/);
        await mongo.restart();
        await job.untilRead(2);
        await expect.poll(job.results, patience).toEqual([
          { k: 'before', name: null },
          { k: 'after', name: 'new' },
        ]);
        expect(run.letters).toEqual([]);
      });
    });
  },
  { own: true },
);
