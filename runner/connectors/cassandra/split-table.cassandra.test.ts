import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from '../../../e2e/rig/testing/cassandra.ts';
import type { CassandraLocation } from '../../job.ts';
import type { Span } from '../even-cuts.ts';
import { useConnectors } from '../testing/harness.ts';
import type { RowPlace } from './row-places.ts';
import { Scan } from './scan.ts';
import { Session } from './session.ts';
import { splitTable } from './split-table.ts';
import { type CqlTable, findTable } from './table.ts';

const keyspace = uniqueKeyspace('splits');
let tables = 0;

describeCassandra('a Cassandra table in splits', () => {
  const { write, readBothWays } = useConnectors();
  beforeAll(async () => {
    const replication = `{'class': 'SimpleStrategy', 'replication_factor': 1}`;
    await cql(`create keyspace ${keyspace} with replication = ${replication} and durable_writes = false`);
  });

  async function holding(definition: string, query: string): Promise<CassandraLocation> {
    const place = { kind: 'cassandra', servers: [cassandraServer()], table: `${keyspace}.t${tables++}` } as const;
    await cql(`create table ${place.table} ${definition}`);
    expect((await write({ ...place, servers: [...place.servers] }, query)).letters).toEqual([]);
    return { ...place, servers: [...place.servers] };
  }

  /** Four fifths of the rows are in one partition. */
  const skewed = (more: string) =>
    `select if(n < 1600, 0, n)::integer as p, ${more} from (select range::integer as n from range(2000))`;

  test.each([
    [
      'ascending',
      '(p int, a text, b timestamp, s int static, primary key (p, a, b))',
      `'é' || n % 2 as a, epoch_ms(n) as b, 1 as s`,
    ],
    [
      'descending',
      '(p int, a double, b blob, primary key (p, a, b)) with clustering order by (a desc, b desc)',
      `(n % 3 - 1)::double as a, encode(n::varchar) as b`,
    ],
    [
      'in two directions',
      '(p int, q text, a bigint, b int, primary key ((p, q), a, b)) with clustering order by (a desc, b asc)',
      `'' as q, n // 4 as a, n as b`,
    ],
  ])('a partition with most of the rows is cut too, when they are %s', async (_, definition, more) => {
    const { sizes } = await readBothWays(await holding(definition, skewed(more)), 5);
    expect(sizes.map((size) => Math.round(size / 50))).toEqual([8, 8, 8, 8, 8]);
  });

  test('a cut can lie in a key of any simple type', async () => {
    const values = {
      ...{ date: `date '1969-12-31' + n % 2`, time: `time '12:00'`, tinyint: '-1::tinyint', smallint: '1::smallint' },
      ...{ boolean: 'true', ascii: `''`, inet: `'::1'`, varint: '-1', decimal: '0.5', float: `'NaN'::float` },
      ...{ timeuuid: `'50554d6e-29bb-11e5-b345-feff819cdc9f'::uuid`, uuid: 'md5(n::varchar)::uuid' },
    };
    const types = Object.keys(values);
    const definition = `(p int, ${types.map((type) => `a${type} ${type}`)}, primary key (p, ${types.map((type) => `a${type}`)}))`;
    const items = Object.entries(values).map(([type, value]) => `${value} as a${type}`);
    const place = await holding(definition, `select 0 as p, ${items} from (select range::integer as n from range(30))`);
    expect((await readBothWays(place, 3)).sizes).toEqual([10, 10, 10]);
  });

  test('a partition that is ordered by a collection stays whole', async () => {
    const place = await holding('(p int, a frozen<list<int>>, primary key (p, a))', skewed('[n] as a'));
    const { sizes } = await readBothWays(place, 5);
    expect(Math.max(...sizes)).toBeGreaterThanOrEqual(1600);
    expect(sizes).not.toContain(0);
  });

  test('an empty table is one split', async () => {
    const place = await holding('(p int primary key)', 'select 1 as p where false');
    expect((await readBothWays(place, 5, { columns: 'p integer, absent varchar' })).sizes).toEqual([0]);
  });

  test('the keys that were not counted are taken to be like the others', async () => {
    const place = await holding(
      '(p int, a int, primary key (p, a))',
      'select (range // 8)::integer as p, range::integer as a from range(32000)',
    );
    const session = await Session.open(place);
    onTestFinished(() => session.close());
    const table = (await findTable(session)) as CqlTable;
    const sizes: number[] = [];
    for (const { detail } of await splitTable(session, table, 3, {}, 1)) {
      let rows = 0;
      for await (const page of new Scan(session, table, table.columns, {}).within(detail as Span<RowPlace>))
        rows += page.rows;
      sizes.push(rows);
    }
    expect(sizes.reduce((sum, size) => sum + size)).toBe(32_000);
    expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.15);
  });
});
