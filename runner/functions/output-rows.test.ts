import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { Database } from '../duck/database.ts';
import { parseColumnList } from '../formats/column-list.ts';
import { OutputRows } from './output-rows.ts';
import { PlainRows } from './plain-rows.ts';

const database = await Database.open({ threads: 1 });
afterAll(() => database.close());

const declared = 't varchar, b boolean, i integer not null, l bigint, d double, w timestamp';
const list = await parseColumnList(database, declared, []);
const used = list.columns.map(({ name }) => name);
const shape = { ...list, name: 'made', format: { type: 'jsonl' }, aliases: {}, used, maxRejected: 1 };

async function written(results, wrap) {
  const output = new OutputRows(database, shape);
  await database.run(`create or replace table made (__weir_from bigint, kept bigint, ${declared})`);
  output.begin('made', ['kept']);
  const page = { first: 10, carried: [results.map((_, row) => (row % 2 ? null : 2n ** 60n + BigInt(row)))] };
  for (const [row, made] of results.entries()) output.add(made.map(wrap), page, row);
  return { failures: await output.flush(), rows: await database.rows('from made') };
}

it('gives the same rows and failures for plain rows as for those that it converts', async () => {
  const plain = {
    t: fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', ' a ', 'null', '\\N', '\0', '\ufeffa')),
    b: fc.boolean(),
    i: fc.integer(),
    l: fc.oneof(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    d: fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constant(-0)),
    w: fc.date({ min: new Date(-9e12), max: new Date(9e12), noInvalidDate: true }),
  };
  const odd = fc.constantFrom(null, undefined, '7', 7.5, 2 ** 31, 2n ** 63n, Number.NaN, '\ud800', new Date(1e14), [1]);
  const usual = fc.record(plain, { requiredKeys: ['i'], noNullPrototype: true });
  const spoilt = fc
    .tuple(usual, fc.constantFrom(...used, 'x'), odd)
    .map(([row, name, value]) => ({ ...row, [name]: value }));
  const results = (row) => fc.array(fc.array(row, { maxLength: 2 }), { minLength: 4 });
  const asInstance = (row) => Object.assign(Object.create({}), row);

  const rows = new PlainRows(shape);
  expect(fc.sample(usual, { seed: 1 }).every((row) => rows.add(row) && !rows.add(asInstance(row)))).toBe(true);
  const mixed = fc.oneof({ arbitrary: usual, weight: 5 }, { arbitrary: spoilt, weight: 1 });
  const property = fc.asyncProperty(fc.oneof(results(usual), results(mixed)), async (made) => {
    expect(await written(made, (row) => row)).toEqual(await written(made, asInstance));
  });
  await fc.assert(property, { seed: 1, numRuns: 16 });
});
