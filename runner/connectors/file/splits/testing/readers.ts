import type { DeadLetter } from '../../../../dead-letter.ts';
import type { Database } from '../../../../duck/database.ts';
import { JobError } from '../../../../errors.ts';
import { parseColumnList } from '../../../../formats/column-list.ts';
import type { Shape } from '../../../../formats/shape.ts';
import type { FileLocation } from '../../../../job.ts';
import type { BoundedInput, LoadContext, Split } from '../../../connector.ts';
import { connectorFor } from '../../../registry.ts';
import { findFiles } from '../../find-files.ts';
import { filesOnDisk } from '../files-on-disk.ts';
import { planSplits } from '../plan-splits.ts';

export interface Terms extends Partial<Pick<Shape, 'format' | 'aliases' | 'maxRejected'>> {
  /** Without them, they are inferred. */
  readonly columns?: string;
  /** Also finds each row in its file again. */
  readonly traced?: boolean;
}

const throughJson = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));
const shown = ({ raw, ...letter }: Partial<DeadLetter>) => ({
  ...letter,
  raw: Buffer.from(raw ?? []).toString('latin1'),
});

/** Reads files whole or in splits, each through an input of its own, and tells all that a user could see of it. */
export async function readersOf(database: Database, location: FileLocation, { columns, traced, ...terms }: Terms) {
  const common = { name: 'things', format: {}, aliases: {}, maxRejected: 1, ...terms };
  const { signal } = new AbortController();
  const quiet: LoadContext = { database, signal, reject: async () => {}, progress() {}, warn() {} };

  async function opened<Result>(use: (input: Required<BoundedInput>) => Promise<Result>): Promise<Result> {
    const input = await (await connectorFor(location)).input({ ...common, specPath: [], optional: false, location });
    return use(input as Required<BoundedInput>).finally(() => input.close());
  }

  const list = await (columns
    ? parseColumnList(database, columns, [])
    : opened((input) => input.inferColumns(database)));
  const shape: Shape = { ...common, ...list, used: list.columns.map(({ name }) => name) };

  async function outcome(
    read: (context: LoadContext, keep: (input: Required<BoundedInput>) => Promise<void>) => Promise<void>,
  ) {
    const seen = {
      rows: [] as string[],
      letters: [] as object[],
      originals: [] as object[],
      warnings: [] as string[],
      count: 0,
    };
    const context: LoadContext = {
      ...quiet,
      reject: async (letters) => void seen.letters.push(...letters.map(shown)),
      warn: (message) => void seen.warnings.push(message),
      progress(rows) {
        seen.count += rows;
      },
    };
    try {
      await read(context, async (input) => {
        const rows = (await database.read('select loaded::varchar from loaded')).getRows().map(String);
        seen.rows = seen.rows.concat(rows);
        const found = traced ? await input.originals(shape, [...rows.keys()], database) : [];
        for (const [, original] of found) seen.originals.push(shown(original));
      });
    } catch (error) {
      if (error instanceof JobError) return { error: `${error.reason}: ${error.message}` };
      throw error;
    }
    return { ...seen, warnings: seen.warnings.sort() };
  }

  const split = (count: number) => opened((input) => input.split(shape, count, quiet));
  return {
    split,
    /** However small that makes them. */
    splitFinely: async (count: number) =>
      planSplits(filesOnDisk((await findFiles(location.path)) ?? []), count, shape, quiet, 1),
    whole: () =>
      outcome((context, keep) => opened((input) => input.load(shape, 'loaded', context).then(() => keep(input)))),
    inSplits: (splits: Split[] | Promise<Split[]>) =>
      outcome(async (context, keep) => {
        const tallies: unknown[] = [];
        for (const one of throughJson(await splits)) {
          await opened(async (input) => {
            tallies.push(await input.loadSplit(one, shape, 'loaded', context));
            await keep(input);
          });
        }
        await opened((input) => input.judgeSplits(throughJson(tallies), shape, context));
      }),
  };
}
