import { beforeAll, describe, expect, test } from 'vitest';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from '../../../e2e/rig/testing/cassandra.ts';
import type { CassandraLocation } from '../../job.ts';
import { connectorContract } from '../testing/contract.ts';
import { useConnectors } from '../testing/harness.ts';

const keyspace = uniqueKeyspace('connector');
const { open, write, read, differences, database } = useConnectors();
let tables = 0;

function at(table = `${keyspace}.t${tables++}`, fields: Partial<CassandraLocation> = {}): CassandraLocation {
  return { kind: 'cassandra', servers: [cassandraServer()], table, ...fields };
}

async function tableOf(definition: string) {
  const place = at();
  await cql(`create table ${place.table} (${definition})`);
  return place;
}

const causes = ({ letters }: { letters: { cause: string }[] }) => letters.map(({ cause }) => cause).sort();

describeCassandra('a Cassandra table', () => {
  beforeAll(async () => {
    const replication = `{'class': 'SimpleStrategy', 'replication_factor': 1}`;
    await cql(`create keyspace ${keyspace} with replication = ${replication} and durable_writes = false`);
    await cql(`create type ${keyspace}.address (street text, "Zip" int, tags frozen<set<text>>)`);
  });

  connectorContract({
    place: () => at(undefined, { create: {} }),
    unreachable: (address) => ({ location: at('a.b', { servers: [address] }), named: address }),
    rerun: 'upserts',
  });

  describe('types', () => {
    const samples = {
      ascii: [`'plain'`, `''`],
      text: [`'Ünï 🙂'`, `''`],
      tinyint: ['127', '-128'],
      smallint: ['32767', '-32768'],
      int: ['2147483647', '-2147483648'],
      bigint: ['9223372036854775807', '-9223372036854775808'],
      varint: [`1${'0'.repeat(45)}1`, '-128', '128', '0'],
      decimal: ['12345678901234567890.123456789012', '-0.05', '0', '-128'],
      float: ['0.1', '-3.4028235e38', 'NaN', '1e-45'],
      double: ['0.1', '-Infinity', 'NaN', '-0.0', '1.2345678901234567e20'],
      boolean: ['true', 'false'],
      blob: ['0x00ff80', '0x'],
      uuid: ['f47ac10b-58cc-4372-a567-0e02b2c3d479', '00000000-0000-0000-0000-000000000000'],
      timeuuid: ['50554d6e-29bb-11e5-b345-feff819cdc9f'],
      inet: [`'192.0.2.1'`, `'2001:db8::1'`, `'::'`, `'1:0:0:2:0:0:0:3'`],
      date: [`'2024-02-29'`, `'1969-12-31'`, `'0001-01-01'`, `'9999-12-31'`],
      time: [`'23:59:59.999999999'`, `'00:00:00'`, `'01:02:03.000000040'`],
      timestamp: [`'2024-02-29T12:00:00.123Z'`, '-1', '0'],
      duration: ['1y2mo3d4h5m6s7ms8us', '-90m', '0s'],
      'list<int>': ['[3, 1, 3]'],
      'list<double>': ['[NaN, 1.5]'],
      'set<text>': [`{'b', '', 'a"'}`],
      'map<text, bigint>': [`{'__proto__': 9007199254740993, '2': 1, '': 0}`],
      'map<timestamp, frozen<list<decimal>>>': ['{1000: [1.5, -2], 0: []}'],
      'map<frozen<tuple<int, text>>, blob>': [`{(1, 'a'): 0x01}`],
      'tuple<int, text, uuid>': [`(1, 'a', null)`],
      address: [`{street: 'High St', "Zip": 7}`],
      'list<frozen<address>>': [`[{street: 'a', tags: {'x', 'y'}}]`],
      'vector<float, 2>': ['[0.1, -2.5]'],
    };

    test('all survive a copy from one table to another', async () => {
      const columns = Object.keys(samples).map((type, index) => `c${index} ${type}`);
      const definition = `id int primary key, ${columns.join(', ')}`;
      const [source, copy] = [await tableOf(definition), await tableOf(definition)];
      for (let id = 0; id < 5; id++) {
        const values = Object.values(samples).map((values) => values[id] ?? 'null');
        await cql(
          `insert into ${source.table} (id, ${values.map((_, index) => `c${index}`)}) values (${id}, ${values})`,
        );
      }
      const loaded = await read(source);
      expect(causes(loaded)).toEqual([]);
      expect(causes(await write(copy, `from ${loaded.table}`))).toEqual([]);
      const asServerSees = async ({ table }: CassandraLocation) =>
        (await cql(`select json * from ${table}`)).map((row) => row['[json]']);
      expect(await asServerSees(copy)).toEqual(await asServerSees(source));
      // The server's JSON has null for these.
      const odd = ({ table }: CassandraLocation) => cql(`select c8, c9, c20 from ${table}`);
      expect(await odd(copy)).toEqual(await odd(source));
    });

    test('a value is converted as its text would be, and one that does not fit is a letter', async () => {
      const place = await tableOf(`id int primary key, n tinyint, a ascii, u timeuuid, ip inet, d decimal, at timestamp,
        span duration, l list<int>, t tuple<int, text>, home address, note text`);
      const rows = [
        `1 as id, 7.0 as n, '1.50' as d, '2024-01-01 01:00+01' as at, '1h30m' as span, ['1'] as l, row(1, 2) as t, {zip: '5'} as home, {a: [1]} as note`,
        `2 as id, 7.5 as n`,
        `3 as id, 128 as n`,
        `4 as id, 'é' as a`,
        `5 as id, uuid() as u`,
        `6 as id, '300.1.1.1' as ip`,
        `7 as id, 'much' as d`,
        `8 as id, '2 fortnights' as span`,
        `9 as id, ['1', null] as l`,
      ];
      const written = await write(place, rows.map((row) => `select ${row}`).join(' union all by name '));
      expect(causes(written)).toEqual([
        'a has a value that is not ASCII',
        'd has a value that is not a decimal number',
        'ip has a value that is not an IP address',
        'l has a value that has a null in a collection, where Cassandra allows none',
        'n has a value that does not fit tinyint',
        'n has a value that does not fit tinyint',
        'span has a value that is not a duration such as 1h30m',
        'u has a value that is not a UUID of version 1',
      ]);
      const [row] = await cql(`select json n, d, at, span, l, t, home, note from ${place.table}`);
      expect(JSON.parse(String(row?.['[json]']))).toEqual({
        ...{ n: 7, d: 1.5, at: '2024-01-01 00:00:00.000Z', span: '1h30m', l: [1], t: [1, '2'], note: '{"a":[1]}' },
        home: { street: null, '"Zip"': 5, tags: null },
      });
      await expect(write(place, `select 1 as id, {town: 'x'} as home`)).rejects.toThrow('has no field "town"');
      await expect(write(place, 'select 1 as id, 1 as nte')).rejects.toThrow('Did you mean "note"?');
      await expect(write(place, 'select 1 as n')).rejects.toThrow('"id", which is in the primary key');
    });

    test('what SQL cannot hold is a letter or text, and is never rounded', async () => {
      const place = await tableOf('id int primary key, span duration, d decimal');
      await cql(`insert into ${place.table} (id, span, d) values (1, 1s5ns, 1e45)`);
      expect((await read(place)).letters).toMatchObject([{ origin: { name: place.table, key: '{"id":1}' } }]);
      expect((await read(place, { used: ['d'] })).rows).toEqual([{ d: `1${'0'.repeat(45)}` }]);
      expect((await read(place, { columns: 'span varchar' })).rows).toEqual([{ span: '1s5ns' }]);
    });

    test('of two names that differ in case, the lower one is kept', async () => {
      const place = await tableOf('id int primary key, "Store" int, store int');
      await cql(`insert into ${place.table} (id, "Store", store) values (0, 1, 2)`);
      expect((await read(place)).rows).toEqual([{ id: 0, Store_2: 1, store: 2 }]);
    });

    test('a declared type is reached by the rules of files', async () => {
      const place = await tableOf('id int primary key, at timestamp, day timestamp, x double');
      const rows = ['1, 1500, 86400000, 7', '2, 0, 1, 7', '3, 0, 0, 7.5', '4, 9000000000000000000, 0, 7'];
      for (const row of rows) await cql(`insert into ${place.table} (id, at, day, x) values (${row})`);
      const loaded = await read(place, { columns: 'id varchar, "at" varchar, day date, x integer' });
      expect(loaded.rows).toEqual([{ id: '1', at: '1970-01-01T00:00:01.500Z', day: new Date('1970-01-02'), x: 7 }]);
      expect(causes(loaded).map((cause) => cause.split(' ')[0])).toEqual(['at', 'day', 'x']);
      expect((await read(place)).letters).toMatchObject([{ origin: { key: '{"id":4}' } }]);
    });

    test('a struct keeps the names of its fields in a new table, even one that had others before', async () => {
      const place = at(undefined, { create: {} });
      const rows = `select {n: 1} as id, {'Zip code': 7, geo: {lat: 1.5::double, 'a"b': ['x']}} as "Größe",
        [{who: 'ann', stars: null::integer}] as votes, map {'k': {n: 2}} as byName`;
      await write(place, rows, { key: ['id'] });
      const typed = async (query: string) => database().rows(`select to_json(t)::varchar as json from (${query}) t`);
      const stored = async (names: string) => typed(`select ${names} from ${(await read(place)).table}`);
      expect(await stored('id, "Größe", votes, byName')).toEqual(await typed(rows));
      await cql(`drop table ${place.table}`);
      await write(place, `select {other: 'x'} as id`, { key: ['id'] });
      expect(await stored('id')).toEqual([{ json: '{"id":{"other":"x"}}' }]);
    });

    test('counters are read, and not written', async () => {
      const place = await tableOf('id int primary key, hits counter');
      await cql(`update ${place.table} set hits = hits + 3 where id = 1`);
      expect((await read(place)).rows).toEqual([{ id: 1, hits: 3n }]);
      await expect(open(place)).rejects.toMatchObject({
        permanent: true,
        message: expect.stringContaining('counters'),
      });
    });
  });

  describe('as a sink', () => {
    test('the last row of a key wins, an older version never does, and a null writes nothing', async () => {
      const place = await tableOf('id int primary key, a int, b int');
      const { write: send } = await open(place);
      const stored = () => cql(`select a, b, writetime(a) as version from ${place.table} where id = 0`);
      expect(await send('select range % 2 as id, 2000 - range as a, range as b from range(1201)', 5000)).toBe(1201);
      await send('select 0 as id, 9999 as a, 9999 as b', 4999);
      expect((await stored()).map(({ a, b, version }) => [a, b, Number(version)])).toEqual([[800, 1200, 5000]]);
      await send('select 0 as id, 1 as a, null::bigint as b', 5001);
      expect(await stored()).toMatchObject([{ a: 1, b: 1200 }]);
      await send('select 0 as id, range as a, if(range = 3, 7, null) as b from range(1201)', 5002);
      expect(await stored()).toMatchObject([{ a: 1200, b: 7 }]);
      await write({ ...place, nulls: 'delete' }, 'from (values (0, 1, 8), (0, 2, null)) t(id, a, b)');
      expect(await stored()).toMatchObject([{ a: 2, b: null }]);
    });

    test('with stable conflicts, one whole row of a key wins in any order, and a replay changes nothing', async () => {
      const rivals = (which: string) => `select range % 20 as id, range as a, -range as b from range(200) ${which}`;
      const stored = async (...writes: string[]) => {
        const place = { ...(await tableOf('id int primary key, a int, b int')), conflicts: 'stable' as const };
        for (const which of writes) await write(place, rivals(which));
        return (await cql(`select id, a, b from ${place.table}`)).map(({ id, a, b }) => [id, a, b]);
      };
      const once = await stored('');
      expect(once.map(([, a, b]) => a + b)).toEqual(Array(20).fill(0));
      expect(await stored('where a >= 100 order by a desc', 'where a < 100', 'where a < 20')).toEqual(once);
    });

    test('a row that the server cannot take is a letter, and the others are written', async () => {
      const place = await tableOf('id text, n int, body text, primary key (id, n)');
      await cql(`create index on ${place.table} (body)`);
      const written = await write(
        place,
        `from (values ('ok', 1, 'a'), (null, 1, 'b'), ('', 1, 'c'), ('k', null, 'd'), (repeat('k', 70000), 1, 'e'),
          ('large', 1, repeat('x', 17000000)), ('indexed', 1, repeat('x', 70000))) t(id, n, body)`,
      );
      expect(causes(written)).toEqual([
        expect.stringMatching(/^Cassandra refused the row: Cannot index value/),
        expect.stringMatching(/^id is empty/),
        expect.stringMatching(/^id is longer than 65535 bytes/),
        expect.stringMatching(/^id is null/),
        expect.stringMatching(/^n is null/),
        expect.stringMatching(/at most 16 MiB$/),
      ]);
      const letter = written.letters.find(({ cause }) => cause.startsWith('n is'));
      expect(letter).toMatchObject({
        origin: { key: '{"id":"k","n":null}' },
        raw: Buffer.from('{"id":"k","n":null,"body":"d"}'),
      });
      expect([written.count, await cql(`select id from ${place.table}`)]).toEqual([1, [{ id: 'ok' }]]);
    });

    test.each([
      [undefined, { id: 2, n: 9, body: 'kept' }],
      ['delete' as const, { id: 2, n: 9, body: null }],
    ])('a key keeps the rows that the server does not refuse, with nulls: %s', async (nulls, second) => {
      const place = { ...(await tableOf('id int primary key, n int, body text')), nulls };
      await cql(`create index on ${place.table} (body)`);
      const rows = `select 1 as id, 1000 - range as n, 'early' as body from range(700) union all
        select id, n, if(body = 'long', repeat('x', 70000), body) from (values (1, -1, 'long'), (1, -2, 'long'),
          (2, 50, 'kept'), (2, -3, 'long'), (2, 9, null), (2, -4, 'long'), (3, -5, 'long'), (3, -6, 'long')) t(id, n, body)`;
      const { count, letters } = await write(place, rows);
      const refused = letters.map(({ raw }) => -JSON.parse(String(raw)).n).sort();
      // A row that a later one replaces whole is never sent.
      expect(refused).toEqual(nulls ? [1, 2, 4, 5, 6] : [1, 2, 3, 4, 5, 6]);
      expect(count).toBe(708 - refused.length);
      expect(await cql(`select id, n, body from ${place.table} where id in (1, 2, 3)`)).toEqual([
        { id: 1, n: 301, body: 'early' },
        second,
      ]);
    });

    test('several at once create one keyspace and one table', async () => {
      const space = uniqueKeyspace('Made');
      const create = { partitionKey: ['day'], descending: ['at'], types: { tags: 'set<text>' } };
      const place = at(`${space}.Events`, { create });
      const sinks = await Promise.all([0, 1, 2].map(() => open(place, { key: ['day', 'at'] })));
      await Promise.all(sinks.map(({ write }, n) => write(`select 1 as day, ${n} as "At", ['b', 'a', 'b'] as tags`)));
      expect(await cql(`select * from "${space}"."Events" where day = 1`)).toEqual(
        [2, 1, 0].map((At) => ({ day: 1, At, tags: ['a', 'b'] })),
      );
      const [{ replication } = {}] = await cql('select * from system_schema.keyspaces where keyspace_name = ?', [
        space,
      ]);
      expect(replication).toMatchObject({ datacenter1: '1' });
    });

    test('a wrong table, key, data centre or consistency stops the job, and makes no letters', async () => {
      const place = await tableOf('id int primary key, n int');
      await expect(open(at(`${place.table}x`))).rejects.toThrow(/no such table.*Did you mean.*create: \{\}/);
      await expect(open(place, { key: ['n'] })).rejects.toThrow('replaced by the primary key (id)');
      expect((await write(place, 'select 1 as id, 2 as n', { key: ['n'], keyIsDefault: true })).count).toBe(1);
      await expect(open({ ...place, dataCenter: 'dc1' })).rejects.toThrow('one of datacenter1');
      await expect(open({ ...place, tls: true })).rejects.toThrow('does not speak TLS');

      const stopping = new AbortController();
      const warnings: string[] = [];
      const warn = (message: string) => warnings.push(message) && stopping.abort();
      const short = await open({ ...place, consistency: 'two' }, {}, { signal: stopping.signal, warn });
      await expect(short.write('select 1 as id')).rejects.toThrow('aborted');
      expect(warnings).toEqual([expect.stringContaining('lower consistency')]);

      const sink = await open(place);
      await sink.write('select 1 as id');
      await cql(`drop table ${place.table}`);
      await expect(sink.write('select 2 as id')).rejects.toThrow(place.table);
      expect([...short.letters, ...sink.letters]).toEqual([]);
    });
  });

  describe('as an input', () => {
    const orders = `select (range % 3)::integer as shop, 'c' || range % 2 as till, range::integer as n from range(1500)`;
    let place: CassandraLocation;
    beforeAll(async () => {
      place = await tableOf('shop int, till text, n int, primary key ((shop, till), n)');
      const insert = (n: number) => `insert into ${place.table} (shop, till, n) values (${n % 3}, 'c${n % 2}', ${n});`;
      await cql(`begin unlogged batch ${Array.from({ length: 1500 }, (_, n) => insert(n)).join('')} apply batch`);
    });

    test('partitions wider than a page are read whole, and in the same order each time', async () => {
      const [first, second] = [await read(place), await read(at(place.table.toUpperCase()))];
      expect(await differences(first.table, orders)).toEqual([]);
      expect(await database().rows(`select n from ${first.table}`)).toEqual(
        await database().rows(`select n from ${second.table}`),
      );
    });

    test('rows are looked up by the partition key, and by what follows it', async () => {
      const wide = await read(place, { keys: `from (values ('c0', 0), ('c1', 7)) t(till, shop)` });
      expect(await differences(wide.table, `from (${orders}) where n % 6 = 0`)).toEqual([]);
      const columns = 'store varchar, till varchar, n integer';
      const keys = `from (values ('1', 'c1', 7), ('01', 'c1', 7), ('1', 'c1', 8), ('many', 'c1', 7)) t(store, till, n)`;
      const narrow = await read(place, { columns, aliases: { store: ['shop'] }, keys });
      expect(narrow.rows).toEqual([{ store: '1', till: 'c1', n: 7 }]);
      await expect(read(place, { keys: 'select 1 as shop' })).rejects.toThrow('whole partition key (shop, till)');
    });

    test('a column that the table lacks is null, unless it is required', async () => {
      const { warnings, rows } = await read(place, { columns: 'n integer, tll varchar' });
      expect([rows[0], warnings]).toEqual([{ n: 0, tll: null }, [expect.stringContaining('Did you mean "till"?')]]);
      await expect(read(place, { columns: 'n integer, tll varchar not null' })).rejects.toMatchObject({
        reason: 'MissingColumn',
      });
    });
  });
});
