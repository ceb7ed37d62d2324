import { Writable } from 'node:stream';
import { expect, test } from 'vitest';
import { useHarness } from '../../formats/testing/harness.ts';
import { Outlet } from './outlet.ts';
import { streamOutput } from './stream-output.ts';
import { TableOutput } from './table-output.ts';

const { database, readFile, rowsOf } = useHarness();
const context = () => ({ database: database(), bounded: true, signal: new AbortController().signal, warn: () => {} });

/** A slow reader, which notes the most that was ever waiting for it. */
function reader(failure?: Error) {
  const got = { chunks: [] as Buffer[], mostWaiting: 0, text: () => Buffer.concat(got.chunks).toString() };
  const stream = new Writable({
    write(chunk, _, done) {
      got.chunks.push(chunk);
      setImmediate(() => {
        got.mostWaiting = Math.max(got.mostWaiting, stream.writableLength - chunk.length);
        done(failure);
      });
    },
  });
  return { got, outlet: new Outlet(stream, 'the pipe') };
}

test('writes the header once, and waits for a slow reader', async () => {
  const { got, outlet } = reader();
  const output = streamOutput(outlet, { type: 'csv', gzip: false }, context());
  await output.write(await rowsOf('select -1 as n'), 'one');
  expect(await output.write(await rowsOf('select range as n from range(400000)'), 'one')).toBe(400000);
  expect(got.text().slice(0, 9)).toBe('n\n-1\n0\n1\n');
  expect(got.mostWaiting).toBe(0);
});

test('sends Parquet whole, at the end', async () => {
  const { got, outlet } = reader();
  const output = streamOutput(outlet, { type: 'parquet', gzip: false }, context());
  for (const n of [1, 2]) await output.write(await rowsOf(`select ${n} as n`), 'one');
  await output.publish('one');
  expect((await readFile('piped', Buffer.concat(got.chunks))).rows).toEqual([[1], [2]]);
});

test('a reader that has gone ends the job quietly', async () => {
  const { outlet } = reader(Object.assign(new Error('write EPIPE'), { code: 'EPIPE' }));
  const output = streamOutput(outlet, { type: 'jsonl', gzip: false }, context());
  await expect(output.write(await rowsOf('select 1 as n'), 'one')).rejects.toMatchObject({ reason: 'OutputClosed' });
  await output.close();
});

test('a terminal gets an aligned, harmless table for each window', async () => {
  const { got, outlet } = reader();
  const query = `select epoch_ms(at_) as window_start, title, votes, at_ as __weir_start, at_ + 60000 as __weir_end,
    null::varchar as __weir_span
    from (values (0, '七人の侍', 1200), (60000, null, 3), (0, chr(27) || e'[2J\\n', 7)) t(at_, title, votes)`;
  expect(await new TableOutput(outlet, context()).write(await rowsOf(query))).toBe(3);
  expect(got.text().split('\n')).toEqual([
    '1970-01-01T00:00:00Z to 1970-01-01T00:01:00Z',
    'title        votes',
    '───────────  ─────',
    '七人の侍      1200',
    '\\u001b[2J\\n      7',
    '',
    '1970-01-01T00:01:00Z to 1970-01-01T00:02:00Z',
    'title  votes',
    '─────  ─────',
    'null       3',
    '',
  ]);
});

test('a result with no rows shows its columns', async () => {
  const { got, outlet } = reader();
  const output = new TableOutput(outlet, context());
  await output.write(await rowsOf('select 1 as n where false'));
  await output.publish();
  expect(got.text()).toBe('n\n─\n');
});
