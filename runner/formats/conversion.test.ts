import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { literal } from '../duck/quote.ts';
import { useHarness } from './testing/harness.ts';

const { database, decode, encode, folder, load } = useHarness();
const noon = '"2026-01-31T12:00:00Z"';

// For each type: texts with the JSON that they become, and texts that are refused.
const cases: [string, Record<string, string>, string[]][] = [
  [
    'integer',
    { '7': '7', '-7': '-7', '+7': '7', '007': '7', '12.0': '12', '1e3': '1000', ' 5 ': '5', ' ': 'null' },
    ['7.5', 'true', '0x10', '0b1', '1_000', '1,000', '2147483648', 'NaN', 'inf', '1e-1', '7.00000000000000000001', '-'],
  ],
  ['bigint', { '9007199254740993': '9007199254740993', '9007199254740993.0': '9007199254740993' }, ['1.23457E+17']],
  ['utinyint', { '255': '255' }, ['256', '-1']],
  ['decimal(3, 1)', { '7': '7.0', '7.50': '7.5', '.5': '0.5', '1e1': '10.0' }, ['7.55', '100', '1_0', '.', '1e-2']],
  ['double', { '1.5': '1.5', '1e300': '1e+300', NaN: 'null', '-inf': 'null' }, ['1e999', '1_0', '0x10', '1,5', 'true']],
  ['boolean', { True: 'true', '0': 'false', yes: 'true' }, ['2', 'maybe']],
  [
    'timestamp',
    {
      '2026-01-31T12:00:00Z': noon,
      '2026-01-31 12:00:00': noon,
      '2026-01-31T14:00:00+02:00': noon,
      '2026-01-31 06:30:00.000-0530': noon,
      '2026-01-31 13:00:00+01': noon,
      '2026-01-31T12:00Z': noon,
      '2026-01-31 12:00:00 UTC': noon,
      '20260131T120000Z': noon,
      '20260131120000': noon,
      '1769860800': noon,
      '1769860800000': noon,
      '1769860800.25': '"2026-01-31T12:00:00.250Z"',
      '2026-01-31T13:00:00.123456+01:00': '"2026-01-31T12:00:00.123456Z"',
      '2026-01-31': '"2026-01-31T00:00:00Z"',
      '20260131': '"2026-01-31T00:00:00Z"',
      '0': '"1970-01-01T00:00:00Z"',
    },
    ['infinity', 'epoch', '2026-02-30T00:00:00Z', '2026-01-31T12:00:00+99', '01/02/2026', '26-01-31', '1e18', 'NaN'],
  ],
  ['timestamptz', { '2026-01-31T14:00:00+02:00': noon }, ['-infinity']],
  ['date', { '2026-01-31': '"2026-01-31"', '2026-01-31T00:00:00Z': '"2026-01-31"' }, ['2026-01-31 12:00', 'infinity']],
  ['varchar', { ' a ': '" a "', '007': '"007"' }, []],
  ["enum('a', 'b')", { a: '"a"' }, ['c']],
  ['blob', { 'AP8=': '"AP8="' }, ['?']],
  ['integer[]', { '[1, null, 2.0]': '[1,null,2]', '[]': '[]' }, ['[7.5]', '[true]', '[[1]]', '{}', '1', '[1']],
  ['integer[2]', { '[1,2]': '[1,2]' }, ['[1]']],
  ['varchar[]', { '[1.10, "a\\"1", 12345678901234567890123]': '["1.10","a\\"1","12345678901234567890123"]' }, ['[{}]']],
  [
    'struct(a int, b timestamp[])',
    { '{"A": 1, "b": [1769860800], "c": 0}': `{"a":1,"b":[${noon}]}`, '{"a": null}': '{"a":null,"b":null}' },
    ['{"a": 1.5}', '{"b": ["never"]}', '[]'],
  ],
  ['struct(a struct(b int)[])[]', { '[{"a":[{"b":1},null]}]': '[{"a":[{"b":1},null]}]' }, ['[{"a":[{"b":"x"}]}]']],
  [
    'map(int, boolean)',
    { '{"1": true, "2": null}': '{"1":true,"2":null}' },
    ['{"a": true}', '{"1": 2}', '{"1":true,"01":true}'],
  ],
];

describe.each(cases)('%s', (type, accepted, refused) => {
  const texts = [...Object.keys(accepted), ...refused];
  const expected = Object.values(accepted).map((json, id) => `{"id":${id},"value":${json}}`);
  const columns = `id integer, value ${type}`;

  test('in records', async () => {
    const json = texts.map((value, id) => JSON.stringify({ id, value }));
    const delimited = texts.map((value, id) => `${id}\t${value}`);
    for (const values of [json, delimited]) {
      const { rejections } = await decode(columns, values);
      expect(await encode('select id, value from decoded')).toEqual(expected);
      expect(rejections.map(({ cause }) => cause)).toEqual(
        refused.map((text) => expect.stringContaining(`value is ${JSON.stringify(text)}, which is not`)),
      );
    }
  });

  test('in Parquet', async () => {
    const path = join(folder(), 'texts.parquet');
    const rows = texts.map((value, id) => `(${id}, ${literal(value)})`);
    await database().run(`copy (from (values ${rows.join()}) t(id, value)) to ${literal(path)}`);
    expect((await load(path, columns)).rejected).toHaveLength(refused.length);
    expect(await encode('from loaded')).toEqual(expected);
  });
});

test('JSON values keep their digits, and their kind in a json column', async () => {
  const values = ['1.10', '12345678901234567890123', 'true', '"7"', '{"a": 1}'];
  const { rows, rejections } = await decode(
    'text varchar, any_value json, list json[]',
    values.map((value) => `{"text": ${value}, "any_value": ${value}, "list": [${value}]}`),
  );
  expect(rows.map(([, text]) => text)).toEqual(['1.10', '12345678901234567890123', 'true', '7']);
  expect(rows[3]).toEqual([3, '7', '7', ['7']]);
  expect(rejections).toEqual([{ row: 4, cause: expect.stringContaining('not a value of type VARCHAR') }]);
});

test('typed Parquet columns follow the same rules', async () => {
  const path = join(folder(), 'typed.parquet');
  await database().run(`copy (from (values
    (12.0::double, 1769860800, '2026-01-31 14:00:00+02'::timestamptz, 7::bigint, [1.0::double]),
    (7.5, 0, null, 0, null), ('nan', 0, null, 0, null), (0, 0, 'infinity', 0, null), (0, 0, null, 300, null),
    (0, 0, null, 0, [1.5])) t(a, b, c, d, e)) to ${literal(path)}`);
  const { rejected } = await load(path, 'a integer, b timestamp, c timestamp, d tinyint, e int[]');
  expect(await encode('from loaded')).toEqual([`{"a":12,"b":${noon},"c":${noon},"d":7,"e":[1]}`]);
  expect(rejected.map(({ line, cause }) => [line, cause[0]])).toEqual([
    [2, 'a'],
    [3, 'a'],
    [4, 'c'],
    [5, 'd'],
    [6, 'e'],
  ]);
  expect(JSON.parse(rejected[0].raw)).toMatchObject({ a: 7.5, c: null });
});
