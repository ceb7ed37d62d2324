import type { Database } from '../../../duck/database.ts';
import type { DataFile } from '../../../formats/byte-stream.ts';
import type { PieceTally } from '../../../formats/file-load.ts';
import { judgePieces } from '../../../formats/pieces/judge-pieces.ts';
import { rangesOf } from '../../../formats/pieces/piece.ts';
import type { BoundedInput } from '../../connector.ts';
import { FileSet } from '../file-set.ts';
import { type Portion, planSplits, type SplitDetail } from './plan-splits.ts';
import { type StoredFiles, whileUnchanged } from './stored-files.ts';

/** A file that a split holds whole is judged there, so only its pieces are told of. */
type SplitTally = readonly (PieceTally & { readonly label: string })[];

/** Lets an input of files be read in splits. */
export function withSplits(whole: BoundedInput, filesIn: (database: Database) => StoredFiles): BoundedInput {
  let lastSplit: FileSet | undefined;

  function forgetSplit(): void {
    lastSplit?.close();
    lastSplit = undefined;
  }

  return {
    ...whole,
    load(shape, table, context) {
      forgetSplit();
      return whole.load(shape, table, context);
    },
    split: (shape, count, context) => planSplits(filesIn(context.database), count, shape, context),
    async loadSplit(split, shape, table, context): Promise<SplitTally> {
      const { version, isFirst, portions } = split.detail as SplitDetail;
      if (version !== 1) throw new TypeError(`${split.label} was planned by another version of Weir.`);
      forgetSplit();
      const files = filesIn(context.database);
      const set = new FileSet(
        portions.map((portion) => dataFileOf(files, portion, context.signal)),
        files,
      );
      lastSplit = set;
      // What is to be said of a column is said once.
      const own = isFirst ? shape : { ...shape, columns: shape.columns.map(({ caveat, ...column }) => column) };
      const loaded = await whileUnchanged(files, portions, () => set.load(own, table, context));
      return loaded.flatMap(({ file, tally }) => (tally ? { ...tally, label: file.label } : []));
    },
    async judgeSplits(tallies, shape, context) {
      const pieces = (tallies as readonly SplitTally[]).flat();
      for (const label of new Set(pieces.map((piece) => piece.label))) {
        const own = pieces.filter((piece) => piece.label === label);
        judgePieces(label, own, shape, context);
      }
    },
    originals: async (shape, rows, database) =>
      (await (lastSplit ?? whole).originals?.(shape, rows, database)) ?? new Map(),
    close() {
      forgetSplit();
      return whole.close();
    },
  };
}

function dataFileOf(files: StoredFiles, { piece, ...stored }: Portion, signal: AbortSignal): DataFile {
  if (!piece) return files.fileOf(stored);
  const entire = () => files.inTurn([files.fileOf(stored)], signal);
  return { ...files.fileOf(stored, rangesOf(piece)), piece, entire };
}
