import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { encodeDeadLetter } from '../../runner/dead-letter.ts';
import { jobOf } from '../../runner/manifest/testing/job-of.ts';
import { testFolder } from '../../runner/testing/run.ts';
import { FileDestination } from './file-destination.ts';
import { filterOf } from './filter.ts';
import { asJsonLine, drawLetters } from './listing.ts';
import { routeOf } from './routes.ts';
import { decodeLetter } from './stored-letter.ts';

// Letters like these lie in users' topics for ever. Add to the file, and never change a line of it.
const lines = readFileSync(new URL('testing/version-1.jsonl', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n');
const decode = (line) => decodeLetter(Buffer.from(line), 'here');
const letters = lines.map(decode);
const edited = (change) => decode(JSON.stringify({ ...JSON.parse(lines[0]), ...change }));

describe('the stored format', () => {
  it('is read in version 1', () => {
    expect(letters).toMatchObject([
      {
        job: 'shop.pay',
        time: Date.UTC(2026, 0, 5, 9),
        origin: { kind: 'kafka', topic: 'payments', partition: 2, offset: 41 },
        rowId: 'a9a9a9a9a9a9a9a9a9a9a9a9',
        key: Buffer.from('a-17'),
        headers: [
          ['trace', Buffer.from('1')],
          ['trace', Buffer.from([255, 0])],
          ['flag', null],
        ],
        raw: Buffer.from('{"cents":"ten"}'),
      },
      // The id of a row says whether it was sent back, so it must not change either.
      { key: Buffer.from([128]), raw: Buffer.from([255, 254]), rowId: 'a79a17798f4539e25020fec5' },
      { key: null, headers: [], raw: null },
      { kind: 'late', step: 'totals' },
      { origin: { kind: 'file', line: 3, delimiter: ';', header: 'name;rate' } },
      { origin: { kind: 'window' } },
      { origin: { kind: 'step', row: 2 } },
      { rebuilt: true },
    ]);
  });

  it('keeps any bytes, also through a listing', () => {
    const bytes = fc.option(
      fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' })).map((value) => Buffer.from(value)),
    );
    const record = fc.record({ raw: bytes, key: bytes, headers: fc.array(fc.tuple(fc.string(), bytes)) });
    const { kind, input, origin, cause } = letters[0];
    const property = fc.property(record, (parts) => {
      const stored = encodeDeadLetter({ kind, input, origin, cause, ...parts }, 'job', new Date());
      expect(decode(asJsonLine(decode(stored)))).toMatchObject({ ...parts });
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    [{ version: 2, kind: 'new' }, 'here: this has format version 2, and this Weir reads up to 1'],
    [{ raw: { cents: 10 } }, '"raw" must be a string'],
    [{ raw: undefined }, '"raw" must be there'],
    [{ rawBase64: 'eA==' }, 'both "raw" and "rawBase64"'],
    [{ raw: undefined, rawBase64: 'no!' }, '"rawBase64" must be base64'],
    [{ origin: { kind: 'kafka', topic: 't', partition: -1, offset: 0 } }, '"origin.partition"'],
    [{ origin: { kind: 'constructor' } }, '"origin"'],
  ])('refuses %j', (change, message) => {
    expect(() => edited(change)).toThrow(message);
  });
});

it.each([
  [{ kind: 'late' }, [3]],
  [{ step: 'shares' }, [5, 6]],
  [{ of: 'rates' }, [4]],
  [{ cause: 'UTF-8' }, [1]],
  [{ since: '2026-01-05 09:01', until: '2026-01-05T10:03+01:00' }, [1, 2]],
  [{ since: '4m', kind: 'rejected' }, [6, 7]],
])('filters by %j', (options, indexes) => {
  const { takes } = filterOf(options, Date.UTC(2026, 0, 5, 9, 10));
  expect(letters.flatMap((letter, index) => (takes(letter) ? [index] : []))).toEqual(indexes);
});

it.each([{ since: 'yesterday' }, { until: '2026-02-30' }, { limit: '-1' }])('refuses the filter %j', (options) => {
  expect(() => filterOf(options, 0)).toThrow(`--${Object.keys(options)[0]}`);
});

describe('on a terminal', () => {
  it.each([80, 200])('fits %i columns, and counts all letters by cause', async (width) => {
    const long = edited({
      raw: '語'.repeat(500),
      cause: 'cents is "eleven", which is not a whole number that fits integer',
    });
    const { text } = await drawLetters([long, ...letters], width, 3);
    expect(Math.max(...text.split('\n').map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
    expect(text.match(/payments\[\d\]@\d+/g)).toEqual(['payments[2]@41', 'payments[2]@41', 'payments[0]@7']);
    expect(text).toMatch(/ 2 {2}cents is "eleven".*\n +2 {2}shares: Overflow\n/);
    expect(text).toContain('9 dead letters: 8 rejected, 1 late.\nThe first 3 are shown');
  });

  it('shows no control character of any field', async () => {
    const evil = '\u001b[2J\u009b\u007f\r\u202e';
    const letter = edited({
      input: evil,
      step: evil,
      cause: evil,
      raw: evil,
      key: evil,
      origin: { kind: 'file', path: evil },
    });
    for (const text of [(await drawLetters([letter], 80, 1)).text, asJsonLine(letter)]) {
      expect(text).toContain('\\u001b');
      expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  });
});

describe('a letter goes back', () => {
  const job = (kind, topic = 'payments', id = 'shop.pay') =>
    jobOf(kind, {
      id,
      sources: [{ name: 'payments', kafka: { brokers: ['k:9092'], topic }, columns: 'cents integer' }],
      steps: [{ name: 'all', sql: 'from payments' }],
      sinks: [{ file: { path: 'out' } }],
    });
  const refused = (why) => ({ refusal: expect.stringContaining(why) });

  it('only where that can do good', () => {
    expect(letters.map((letter) => routeOf(letter, job('StreamJob')))).toMatchObject([
      { location: { topic: 'payments' }, partition: 2 },
      { partition: 0 },
      ...['no value', 'late again', 'from a file', 'a step made', 'a step made', 'no longer had'].map(refused),
    ]);
  });

  it('only to the job and topic that it came from, and never to a topic that is read whole', () => {
    expect(routeOf(letters[0], job('StreamJob', 'other'))).toEqual(refused('no source "payments"'));
    expect(routeOf(letters[0], job('StreamJob', 'payments', 'local.pay'))).toEqual(refused('--namespace'));
    expect(routeOf(letters[0], { ...job('StreamJob'), kind: 'batch' })).toEqual(refused('count twice'));
  });
});

describe('a letter from a database', () => {
  const origin = { kind: 'mongodb', name: 'blog.posts', key: '{"$oid":"65f1a2b3c4d5e6f708192a3b"}' };

  it('is listed under its collection, and is not sent back', async () => {
    const letter = edited({ origin });
    expect((await drawLetters([letter], 200, 5)).text).toContain('blog.posts {"$oid":"65f1');
    expect(routeOf(letter, jobOf('BatchJob', {})).refusal).toContain('came from a database');
  });

  it('goes to a file of JSON Lines', async () => {
    const folder = testFolder();
    const destination = new FileDestination(`${folder}/`, false, []);
    await destination.add(edited({ origin, input: 'posts' }));
    await destination.finish();
    expect(readFileSync(`${folder}/posts-1.jsonl`, 'utf8')).toBe('{"cents":"ten"}\n');
  });
});
