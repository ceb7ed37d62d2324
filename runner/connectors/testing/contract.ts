import { describe, expect, test } from 'vitest';
import { freePorts } from '../../../e2e/rig/ports.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import type { Location } from '../../job.ts';
import { type ReadOptions, useConnectors } from './harness.ts';

export interface ContractSubject {
  /** A place that holds nothing yet, and that a sink with the key `id` can create. */
  place(): Location | Promise<Location>;
  /** A place that cannot be reached, and a text that the error must hold. Nothing listens at `address`. */
  unreachable(address: string): { location: Location; named: string };
  /** What a second run's rows do to those of the first. */
  readonly rerun: 'replaces' | 'appends' | 'upserts';
}

const awkwardTexts = [
  '',
  ' padded ',
  'null',
  'NULL',
  '\\N',
  '007',
  'a,b;c\td',
  'two\nlines\r\n',
  `"double" 'single' \\ \`back\``,
  "'); drop table things; --",
  '{"$gt": ""}',
  '$id',
  '=1+1',
  'nul\0byte',
  'Ünï 日本語 🙂 \u2028',
  'long '.repeat(20_000),
];
const awkwardNames = ['two words', 'Mixed', 'select', 'quo"te', "it's", 'größe', '1st', 'a-b?', 'constructor'];
const votes = `from (values (1, 'ann', '7'), (2, 'bob', 'many'), (3, null, '5'), (4, 'dan', '11'), (5, 'eve', null)) t(id, voter, score)`;
const voteColumns = 'id integer, voter varchar not null, score integer check (score <= 10)';

/** What every connector must do. Call it inside the suite that provides the server. */
export function connectorContract(subject: ContractSubject): void {
  const { open, write, read, readBothWays, differences } = useConnectors();
  const keyed = { key: ['id'] };

  async function holding(query: string): Promise<Location> {
    const place = await subject.place();
    expect((await write(place, query, keyed)).letters).toEqual([]);
    return place;
  }

  async function expectRoundTrip(query: string, columns: string): Promise<void> {
    const { table, letters } = await read(await holding(query), { columns });
    expect(letters).toEqual([]);
    expect(await differences(table, query)).toEqual([]);
  }

  describe('the contract of a connector', () => {
    test('values and nulls are read back as they were written', () =>
      expectRoundTrip(
        `from (values
          (1, 9223372036854775807, 0.1::double, 12345678901234.5678, true, timestamp '2024-02-29 23:59:59.123', date '1969-12-31', '\\x00\\xFF'::blob, ['a', 'b']),
          (2, -9007199254740993, -1.5e300, -0.0001, false, timestamp '1901-01-01', date '2400-02-29', 'x'::blob, ['']),
          (3, null, null, null, null, null, null, null, null)) t(id, big, ratio, price, flag, seen, born, bytes, tags)`,
        'id integer, big bigint, ratio double, price decimal(18, 4), flag boolean, seen timestamp, born date, bytes blob, tags varchar[]',
      ));

    test('text stays text', () =>
      expectRoundTrip(
        `from (values ${awkwardTexts.map((text, id) => `(${id}, ${literal(text)})`).join(', ')}) t(id, said)`,
        'id integer, said varchar',
      ));

    test('a column may have any name', () =>
      expectRoundTrip(
        `select 1 as id, ${awkwardNames.map((name, index) => `${index} as ${identifier(name)}`).join(', ')}`,
        ['id', ...awkwardNames].map((name) => `${identifier(name)} integer`).join(', '),
      ));

    test('each of many rows is written, read and counted once', async () => {
      const [place, query] = [await subject.place(), `select range::integer as id, 'n' || range as n from range(2500)`];
      expect((await write(place, query, keyed)).count).toBe(2500);
      const { table, seen } = await read(place, { columns: 'id integer, n varchar' });
      expect(await differences(table, query)).toEqual([]);
      expect(seen).toBe(2500);
    });

    describe('of an input with bad rows', () => {
      const readVotes = (place: Location, options: ReadOptions = {}) =>
        read(place, { columns: voteColumns, ...options });

      test('the good ones are loaded, and the others are letters up to a limit', async () => {
        const place = await holding(votes);
        const { rows, letters, seen } = await readVotes(place);
        expect(rows).toEqual([
          { id: 1, voter: 'ann', score: 7 },
          { id: 5, voter: 'eve', score: null },
        ]);
        expect(seen).toBe(5);
        expect(letters.map(({ cause }) => cause).sort()).toEqual([
          expect.stringMatching(/^score is "11", which breaks check/),
          expect.stringMatching(/^score is "many", which is not a whole number/),
          expect.stringMatching(/^voter has no value/),
        ]);
        const letter = letters.find(({ cause }) => cause.includes('many'));
        expect(letter).toMatchObject({ kind: 'rejected', input: 'things', origin: { kind: place.kind } });
        expect(Buffer.from(letter?.raw ?? []).toString()).toContain('bob');

        const failure = { reason: 'TooManyRejected', permanent: true };
        await expect(readVotes(place, { maxRejected: 0.5 })).rejects.toMatchObject(failure);
      });

      test('its splits give the same rows and letters, and are held to the limit together', async () => {
        const place = await holding(votes);
        expect((await readBothWays(place, 5, { columns: voteColumns, maxRejected: 0.6 })).seen).toBe(5);
        const failures = [{}, { splits: 5 }].map((how) => readVotes(place, { maxRejected: 0.5, ...how }).catch(String));
        const [whole, inSplits] = await Promise.all(failures);
        expect(inSplits).toContain('3 of ');
        expect(inSplits).toBe(whole);
      });

      test('only the used columns are loaded and judged, and they are found in any case or by an alias', async () => {
        const place = await holding(votes);
        expect((await readVotes(place, { used: ['id'] })).rows).toEqual([1, 2, 3, 4, 5].map((id) => ({ id })));
        expect((await readVotes(place, { used: [] })).rows).toEqual(Array(5).fill({ __weir_none: null }));
        const { rows } = await readVotes(place, { columns: '"ID" integer, who varchar', aliases: { who: ['voter'] } });
        expect(rows[0]).toEqual({ ID: 1, who: 'ann' });
      });
    });

    test('an absent input is an error, unless it is optional', async () => {
      const [place, columns] = [await subject.place(), 'id integer'];
      await Promise.all([
        expect(read(place, { columns })).rejects.toBeInstanceOf(JobError),
        expect(read(place, { columns, splits: 3 })).rejects.toBeInstanceOf(JobError),
        expect(read(place, { columns, optional: true, splits: 3 })).resolves.toMatchObject({ rows: [], sizes: [0] }),
        expect(read(place, { columns, optional: true })).resolves.toMatchObject({ rows: [], letters: [] }),
      ]);
    });

    test(`a batch takes several writes and repeated publishes, and a second run ${subject.rerun}`, async () => {
      const place = await subject.place();
      const rowsThere = async () =>
        (await read(place, { columns: 'id integer, run varchar' })).rows.map(({ id, run }) => `${id} ${run}`);
      const first = await open(place, keyed);
      expect(await first.write(`select 1 as id, 'old' as run`)).toBe(1);
      expect(await first.write(`select 9 as id, 'old' as run where false`)).toBe(0);
      expect(await first.write(`select 2 as id, 'old' as run`)).toBe(1);
      for (const batch of ['unknown', 'run', 'run']) await first.output.publish(batch);
      await first.output.discard(() => true);
      expect(await rowsThere()).toEqual(['1 old', '2 old']);

      await write(place, `select 2 as id, 'new' as run`, keyed);
      const expected = { replaces: ['2 new'], appends: ['1 old', '2 new', '2 old'], upserts: ['1 old', '2 new'] };
      expect(await rowsThere()).toEqual(expected[subject.rerun]);
    });

    test('a place that cannot be reached is named in the error', async () => {
      const { location, named } = subject.unreachable(`127.0.0.1:${(await freePorts(1))[0]}`);
      const attempts = [read(location, { columns: 'id integer' }), write(location, 'select 1 as id', keyed)];
      for (const error of await Promise.all(attempts.map((attempt) => attempt.catch((error) => error)))) {
        expect(error).toBeInstanceOf(JobError);
        expect(error.message).toContain(named);
      }
    });
  });
}
