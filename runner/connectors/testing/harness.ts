import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import type { DeadLetter } from '../../dead-letter.ts';
import { Database } from '../../duck/database.ts';
import { parseColumnList } from '../../formats/column-list.ts';
import type { Shape } from '../../formats/shape.ts';
import type { Location, Sink } from '../../job.ts';
import type { LoadContext, OutputContext, Split } from '../connector.ts';
import { connectorFor } from '../registry.ts';

export interface ReadOptions
  extends Partial<Pick<Shape, 'used' | 'aliases' | 'maxRejected' | 'conditions' | 'counted'>> {
  /** Without them, they are inferred. */
  readonly columns?: string;
  readonly optional?: boolean;
  /** Looks rows up by the columns of this query, in place of loading them all. */
  readonly keys?: string;
  /** Cuts the input into about this many parts, and loads those one after the other. */
  readonly splits?: number;
  readonly afterSplit?: () => Promise<unknown>;
  readonly progress?: LoadContext['progress'];
}

/** A database for one test file, and short ways to put rows through any connector. */
export function useConnectors() {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 1 });
  });
  afterAll(() => database.close());
  const { signal } = new AbortController();
  const namesOf = async (query: string) => (await database.describe(query)).map(({ name }) => name);

  /** An output that stays open until the test ends. */
  async function open(location: Location, fields: Partial<Sink> = {}, context: Partial<OutputContext> = {}) {
    const sink = { label: 'things', specPath: ['sinks', 0], from: 'step', format: {}, atLeastOnce: true, ...fields };
    const connector = await connectorFor(location);
    const output = await connector.output(
      { ...sink, location },
      { database, bounded: true, signal, warn() {}, ...context },
    );
    onTestFinished(() => output.close());
    const letters: DeadLetter[] = [];
    const reject = async (some: readonly DeadLetter[]) => void letters.push(...some);
    const write = async (query: string, version?: number) =>
      output.write({ query, columns: await namesOf(query), windowed: false }, 'run', { version, reject });
    return { output, letters, write };
  }

  /** One whole run of a bounded job's sink. */
  async function write(location: Location, query: string, fields: Partial<Sink> = {}) {
    const { output, letters, write } = await open(location, fields);
    const count = await write(query);
    await output.publish('run');
    return { count, letters };
  }

  async function read(location: Location, given: ReadOptions = {}) {
    const { columns, keys, progress, splits: count, afterSplit, optional = false, ...options } = given;
    const common = { name: 'things', format: {}, aliases: {}, maxRejected: 1, ...options };
    const connector = await connectorFor(location);
    const openInput = () => connector.input({ ...common, specPath: ['sources', 0], location, columns, optional });
    const input = await openInput();
    const table = database.uniqueName('loaded');
    const noted = {
      letters: [] as DeadLetter[],
      warnings: [] as string[],
      seen: 0,
      splits: [] as Split[],
      sizes: [] as number[],
    };
    const context: LoadContext = {
      database,
      signal,
      reject: async (some) => void noted.letters.push(...some),
      warn: (message) => void noted.warnings.push(message),
      progress(rows) {
        noted.seen += rows;
        progress?.(rows);
      },
    };
    /** As workers do: each opens the input anew, and gets only JSON. */
    const loadSplits = async (shape: Shape): Promise<void> => {
      const tallies: unknown[] = [];
      for (const [index, split] of noted.splits.entries()) {
        const [worker, before] = [await openInput(), noted.seen];
        const part = index === 0 ? table : database.uniqueName('part');
        tallies.push(await worker.loadSplit?.(split, shape, part, context).finally(() => worker.close()));
        if (index > 0) await database.run(`insert into ${table} from ${part}; drop table ${part}`);
        noted.sizes.push(noted.seen - before);
      }
      const judge = await openInput();
      await judge.judgeSplits?.(JSON.parse(JSON.stringify(tallies)), shape, context).finally(() => judge.close());
    };
    try {
      const list = columns ? await parseColumnList(database, columns, []) : await input.inferColumns(database);
      const shape = { used: list.columns.map(({ name }) => name), ...common, ...list };
      if (keys) await input.lookUp?.({ columns: await namesOf(keys), query: keys }, shape, table, context);
      else if (count) {
        noted.splits = JSON.parse(JSON.stringify(await input.split?.(shape, count, context)));
        await afterSplit?.();
        await loadSplits(shape);
      } else await input.load(shape, table, context);
      return { ...noted, table, rows: await database.rows(`from ${table} order by all limit 1000`) };
    } finally {
      await input.close();
    }
  }

  /** Reads a place whole and in splits, holds the two equal in all that they give and in its order, and returns the second. */
  async function readBothWays(location: Location, splits: number, options: ReadOptions = {}) {
    const [whole, parts] = [await read(location, options), await read(location, { ...options, splits })];
    const numbered = (table: string) => `(select row_number() over () as __place, * from ${table})`;
    expect(await differences(numbered(parts.table), numbered(whole.table))).toEqual([]);
    expect(parts).toMatchObject({ letters: whole.letters, warnings: whole.warnings, seen: whole.seen });
    expect(parts.splits.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1);
    return parts;
  }

  /** The rows that only one of a table and a query has. DuckDB compares them, so no digit is lost. */
  const differences = (table: string, query: string) =>
    database.rows(`(select 'unexpected' as fault, * from (from ${table} except all (${query})) limit 5)
      union all (select 'missing', * from ((${query}) except all from ${table}) limit 5)`);

  return { database: () => database, open, write, read, readBothWays, differences };
}
