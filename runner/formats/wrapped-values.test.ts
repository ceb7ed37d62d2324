import { expect, test } from 'vitest';
import { runOnRows } from '../testing/run.ts';

const id = '65f1c2aa0000000000000001';

test.each([
  [
    'varchar',
    [
      [{ $oid: id }, id],
      [{ $numberLong: '7' }, '7'],
      [{ $date: 5 }, '1970-01-01T00:00:00.005Z'],
    ],
    [{ $oid: id, more: 1 }, { $oid: {} }, { oid: id }, {}, [id]],
  ],
  [
    'integer',
    [
      [{ $numberInt: '-7' }, -7],
      [{ $numberDouble: '7.0' }, 7],
    ],
    [{ $numberDouble: '7.5' }, { $oid: id }],
  ],
  [
    'timestamp',
    [
      [{ $date: '2026-01-31T13:00:00.250+01:00' }, '2026-01-31T12:00:00.250Z'],
      [{ $date: 1769860800000 }, '2026-01-31T12:00:00Z'],
      [{ $date: { $numberLong: '-86400000' } }, '1969-12-31T00:00:00Z'],
    ],
    [{ $date: 'soon' }, { $date: { $numberLong: '9223372036854775807' } }, { $date: null }],
  ],
] as const)('%s takes the scalars of Extended JSON, also inside a list', async (type, good, bad) => {
  const values = [...good.map(([value]) => value), ...bad];
  const { rows, letters } = await runOnRows('BatchJob', {
    sources: [
      { name: 'plain', columns: `v ${type}`, maxRejected: 1, rows: values.map((v) => ({ v })) },
      { name: 'listed', columns: `v ${type}[]`, maxRejected: 1, rows: values.map((v) => ({ v: [v] })) },
    ],
    steps: [{ name: 'all_', sql: 'select v from plain union all select v[1] from listed' }],
  });
  const expected = good.map(([, value]) => value);
  expect(rows.map(({ v }) => v)).toEqual([...expected, ...expected]);
  expect(letters).toHaveLength(2 * bad.length);
});
