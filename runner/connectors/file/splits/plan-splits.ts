import type { Cuts, Piece } from '../../../formats/pieces/piece.ts';
import type { Shape } from '../../../formats/shape.ts';
import type { LoadContext, Split } from '../../connector.ts';
import { cutFile, isNamedParquet, isPacked } from './cut-file.ts';
import { EvenParts } from './even-parts.ts';
import { type StoredFile, type StoredFiles, whileUnchanged } from './stored-files.ts';

/** A whole file, or a piece of one. */
export interface Portion extends StoredFile {
  readonly piece?: Piece;
}

export interface SplitDetail {
  readonly version: 1;
  readonly isFirst: boolean;
  readonly portions: readonly Portion[];
}

/** A file, or the run of records that starts at one of its cuts. */
interface Run {
  readonly file: StoredFile;
  readonly cuts?: Cuts;
  readonly index: number;
}

/** About how many bytes of text a compressed byte stands for. */
const packing = 4;
/** Cutting a file costs a pass over it, so a split may be off its aim by this share. */
const tolerance = 1 / 16;
const cutsPerSplit = 64;

/** Shares out files in their order. A split holds `smallest` bytes or more, and opening a file counts as a quarter of that. */
export async function planSplits(
  files: StoredFiles,
  count: number,
  shape: Shape,
  context: LoadContext,
  smallest = 64 * 1024,
): Promise<Split[]> {
  const listed = await files.list();
  const weightOf = (file: StoredFile) =>
    smallest / 4 + file.size * (isPacked(file) || isNamedParquet(file, shape) ? packing : 1);
  const total = listed.reduce((sum, file) => sum + weightOf(file), 0);
  const even = new EvenParts<Run>(Math.max(1, Math.min(count, Math.floor(total / smallest))), total);
  for (const file of listed) {
    context.signal.throwIfAborted();
    const weight = weightOf(file);
    const spacing = Math.ceil(even.aim / cutsPerSplit);
    const cuts =
      even.miss(weight) > even.aim * tolerance
        ? await whileUnchanged(files, [file], () => cutFile(files, file, spacing, shape, context))
        : undefined;
    const offsets = cuts?.offsets.length ? cuts.offsets : [0];
    for (const [index, offset] of offsets.entries()) {
      const bytes = (offsets[index + 1] ?? file.size) - (index === 0 ? 0 : offset);
      even.add({ file, cuts, index }, offsets.length === 1 ? weight : (weight * bytes) / file.size);
    }
  }
  return even.parts.map(({ things, weight }, index) => {
    const detail: SplitDetail = { version: 1, isFirst: index === 0, portions: portionsOf(things) };
    return { share: total > 0 ? weight / total : 1, label: labelOf(files, detail.portions), detail };
  });
}

function portionsOf(runs: readonly Run[]): Portion[] {
  let from = 0;
  return runs.flatMap(({ file, cuts, index }, place) => {
    if (runs[place - 1]?.file !== file) from = index;
    if (runs[place + 1]?.file === file) return [];
    const isWhole = !cuts || (from === 0 && index + 1 >= cuts.offsets.length);
    return isWhole ? file : { ...file, piece: cuts.piece(from, index + 1) };
  });
}

function labelOf(files: StoredFiles, portions: readonly Portion[]): string {
  const [first] = portions;
  if (!first) return 'no files';
  const name = files.labelOf(first);
  if (portions.length > 1) return `${name} and ${portions.length - 1} more`;
  if (first.piece?.kind === 'text') return `${name}, bytes ${first.piece.start} to ${first.piece.end}`;
  return first.piece ? `${name}, rows ${first.piece.line} to ${first.piece.line + first.piece.rows - 1}` : name;
}
