import { cql } from '../../../e2e/rig/testing/cassandra.ts';

export const keyspace = 'backup_sample';

const schema = [
  `create keyspace K with replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
  'create type K."Place" (street text, "No" int, open boolean)',
  `create table K.kinds (id int, "At" timestamp, shared text static, "get" double, amount decimal, span duration, day date,
     big varint, number int, pair tuple<int, text>, near vector<float, 2>, fixed frozen<list<"Place">>, place "Place",
     tags set<text>, steps list<int>, scores map<text, int>, primary key (id, "At"))
   with clustering order by ("At" desc) and comment = 'it''s a sample' and default_time_to_live = 90000`,
  'create index by_number on K.kinds (number)',
  'create table K.visits (page text, day int, total counter static, hits counter, misses counter, primary key (page, day))',
];

const writes = [
  `insert into K.kinds (id, "At", shared, "get", amount, span, day, big, number, pair, near, fixed, place, tags, steps, scores)
   values (1, 9223372036854775807, '', NaN, 1.10, 1mo2d3ns, 0, 123456789012345678901234567890, blobAsInt(0x), (1, null), [0.1, -0.0],
     [{street: 'a'}], {street: 'b', open: true}, {'x', 'z'}, [2, 1, 2], {'a': 1}) using timestamp 1000 and ttl 0`,
  `update K.kinds using timestamp 2000 and ttl 500000 set amount = 2.50, tags = tags + {'y'}, scores['b'] = 2, place.open = false,
     steps = steps + [7] where id = 1 and "At" = 9223372036854775807`,
  `insert into K.kinds (id, shared) values (2, 'no rows') using timestamp -5 and ttl 700000`,
  'insert into K.kinds (id, "At") values (3, -1)',
  `update K.visits set hits = hits + 9007199254740993, misses = misses + 0, total = total - 4 where page = 'a' and day = 1`,
  `update K.visits set hits = hits + 1 where page = 'a' and day = 2`,
];

export async function fillSample(): Promise<void> {
  for (const statement of [...schema, ...writes]) await cql(statement.replace(/\bK\b/g, keyspace));
}

/** The schema, and the rows as the server itself renders them, with times to live to the nearest 10,000 seconds. */
export async function dumpOfSample(): Promise<Record<string, unknown>> {
  const cells = ['shared', '"get"', 'amount', 'place.street', 'place.open', "tags['x']", "tags['y']", "scores['b']"];
  const times = ['writetime(tags)', ...cells.flatMap((cell) => [`writetime(${cell})`, `ttl(${cell})`])];
  const json = async (query: string) => (await cql(query)).map((row) => String(row['[json]']));
  return {
    schema: (await cql(`describe keyspace ${keyspace}`)).slice(1).map((row) => row.create_statement),
    kinds: await json(`select json * from ${keyspace}.kinds`),
    // JSON shows NaN as null, and an empty number as nothing.
    bytes: await json(`select json doubleAsBlob("get"), intAsBlob(number) from ${keyspace}.kinds`),
    times: (await cql(`select ${times} from ${keyspace}.kinds`)).map((row) =>
      JSON.stringify(row).replace(/\b\d{5,6}\b/g, (ttl) => String(Math.round(Number(ttl) / 1e4))),
    ),
    // The driver cannot read a list that holds nulls. The last digits are those of the last element's time to live.
    listTtls: (await cql(`select (blob) ttl(steps) as ttls from ${keyspace}.kinds where id = 1`)).map(({ ttls }) =>
      (ttls as Buffer).toString('hex').slice(0, -3),
    ),
    visits: await json(`select json * from ${keyspace}.visits`),
  };
}
