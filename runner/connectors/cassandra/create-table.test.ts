import { BIGINT, DECIMAL, FLOAT, HUGEINT, LIST, MAP, STRUCT, TIMESTAMPTZ, VARCHAR } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { newTableOf, tableDefinition } from './create-table.ts';

test.each([
  [{}, { key: ['a', 'b'] }, [['a', 'b'], []]],
  [{ partitionKey: ['b'] }, { key: ['a', 'B'] }, [['b'], ['a']]],
  [{ clusteringKey: ['a'] }, { key: ['a', 'b'] }, [['b'], ['a']]],
  [{ partitionKey: ['a'], clusteringKey: ['b'] }, {}, [['a'], ['b']]],
  [{ partitionKey: ['a'] }, { key: ['b'], keyIsDefault: true as const }, [['a'], ['b']]],
])('the primary key of %j with %j', (create, sink, expected) => {
  const { partitionKey, clusteringKey } = newTableOf(create, sink, 'here');
  expect([partitionKey, clusteringKey]).toEqual(expected);
});

test.each([
  [{}, {}, 'needs a partition key'],
  [{ partitionKey: ['a'] }, { key: ['b'] }, 'Make them the same columns'],
  [{ partitionKey: ['a'], clusteringKey: ['a'] }, {}, 'is in both'],
  [{ descending: ['a'] }, { key: ['a'] }, 'Only a column of clusteringKey'],
])('%j with %j is refused', (create, sink, message) => {
  expect(() => newTableOf(create, sink, 'here')).toThrow(message);
});

test('names are quoted, and collections are frozen in a key and in each other', () => {
  const types = {
    'a"b': LIST(BIGINT),
    at: TIMESTAMPTZ,
    m: MAP(VARCHAR, LIST(FLOAT)),
    s: STRUCT({ v1: HUGEINT, v2: DECIMAL(4, 2) }),
  };
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  expect(
    tableDefinition({ partitionKey: ['a"b'], clusteringKey: ['AT'], descending: ['at'] }, columns, 'here').definition,
  ).toBe(
    '("a""b" frozen<list<bigint>>, "at" timestamp, "m" map<text, frozen<list<float>>>, "s" tuple<varint, decimal>, ' +
      'primary key (("a""b"), "at")) with clustering order by ("at" desc)',
  );
});
