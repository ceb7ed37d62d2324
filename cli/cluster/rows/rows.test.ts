import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../../runner/duck/database.ts';
import { sinkFormat } from '../../../runner/formats/sink-format.ts';
import { testFolder } from '../../../runner/testing/run.ts';
import { paintFor } from '../paint.ts';
import { placesOf } from '../reach/places.ts';
import { resource } from '../testing/scripted-cluster.ts';
import { chooseSink, lettersFeed } from './choose-feed.ts';
import { fieldsOf, jsonLineOf } from './fields.ts';
import { rowsInFile } from './file-rows.ts';
import { growingTable } from './growing-table.ts';
import { namesOfSink } from './object-rows.ts';

const kafka = { brokers: ['kafka:9092'], topic: 'out' };
const steps = [{ name: 'best', sql: 'select 1' }];

test('rows keep their digits, and cannot drive a terminal', () => {
  const row = '{"id":1234567890123456789,"mean":0.30000000000000004,"text":"\u009b2J 12345678901234567890"}';
  expect(fieldsOf(row)).toEqual({ id: '1234567890123456789', mean: 0.1 + 0.2, text: '\u009b2J 12345678901234567890' });
  expect(jsonLineOf(row)).toBe(row.replace('\u009b', '\\u009b'));
  expect(jsonLineOf('a\t\u001b[2J')).toBe('{"value":"a\\t\\u001b[2J"}');
});

test('a table repeats its heading only when its columns change', () => {
  const draw = growingTable(paintFor({}, {}));
  expect(draw(['{"name":"a\\u001b","votes":5}'])).toEqual(['name     votes', 'a\\u001b      5']);
  expect(draw(['{"name":"b","votes":10}'])).toEqual(['b           10']);
  expect(draw(['{"name":"c","new":null}'])).toEqual(['name     votes  new', 'c               null']);
});

test.each([
  ['out/top.csv', ['out/top.csv', 'out/top-2026-01.csv'], ['out/top-users.csv', 'out/topcsv', 'out/top.csv.gz']],
  ['out/', ['out/part-00000.jsonl'], ['out/.weir/dead-letters/a.jsonl', 'out/_SUCCESS', 'out/other/a.jsonl']],
  ['out', ['out', 'out/part-00000.jsonl'], ['output/a.jsonl']],
  ['log/{window_start}/a+b.tsv', ['log/2026/a+b.tsv', 'log/2026/a+b_5m.tsv'], ['log/2026/aab.tsv']],
])('the objects of the sink %s', (key, own, others) => {
  const { prefix, pattern } = namesOfSink(key);
  expect([...own, ...others].filter((name) => name.startsWith(prefix) && pattern.test(name))).toEqual(own);
});

test('the last rows of JSON Lines and Parquet', async () => {
  const path = join(testFolder(), 'object');
  writeFileSync(path, '{"n":0}\n{"n":1}\n{"n":2}\n');
  expect(await rowsInFile(path, sinkFormat({}, 'a.jsonl'), 2)).toEqual(['{"n":1}', '{"n":2}']);
  const database = await Database.open();
  await database.run(`copy (select range as n from range(3)) to '${path}' (format parquet)`);
  database.close();
  expect(await rowsInFile(path, sinkFormat({}, 'a.parquet'), 2)).toEqual(['{"n":1}', '{"n":2}']);
});

test('the sink is the first on a server, or the one that is named', () => {
  const sinks = [{ name: 'copy', file: { path: '/data/a.csv' } }, { kafka }];
  const job = resource('StreamJob', 'top', { spec: { sources: [{ name: 'votes', kafka }], steps, sinks } });
  expect(chooseSink(job, undefined)).toMatchObject({ name: 'best', location: { topic: 'out' } });
  expect(() => chooseSink(job, 'copy')).toThrow('on no volume');
  expect(() => chooseSink(job, 'bets')).toThrow('Did you mean "best"?');
  expect(lettersFeed(job).location).toMatchObject({ topic: 'shop.top.dead-letters' });
});

test("a batch's places are those of its last completed run, also with a pipeline that is not here", () => {
  const spec = {
    pipeline: 'own/report',
    timeZone: 'Asia/Tokyo',
    sinks: [{ file: { path: 's3://b/$scheduledDate.csv' } }],
  };
  const runs = [
    { result: 'Running', scheduledTime: '2026-02-01T20:00:00Z' },
    { result: 'Completed', scheduledTime: '2026-01-31T20:00:00Z' },
  ];
  expect(placesOf(resource('BatchJob', 'report', { spec, status: { runs } })).sinks).toMatchObject([
    { location: { path: 's3://b/2026-02-01.csv' } },
  ]);
});
