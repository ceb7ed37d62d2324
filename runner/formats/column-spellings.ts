import type { ByteStream } from './byte-stream.ts';
import { holdsDoubtfulPoint } from './doubtful-point.ts';
import type { FileLoad } from './file-load.ts';
import type { Layout } from './layout.ts';
import { nameMatcher } from './names.ts';
import { layoutOfPiece } from './pieces/piece.ts';
import { neededColumns } from './row-converter.ts';
import { comma, notationOf, numbers, point, Speller } from './spelling.ts';
import { doubtsPoints, Evidence, possibleConventions, survey } from './spelling-survey.ts';

/** Reads the same file once more. */
export type Reread = (read: (text: ByteStream) => Promise<void>) => Promise<void>;

/** How one file spells the numbers and dates of the needed columns. A clean file never raises the question. */
export class ColumnSpellings {
  readonly spellers = new Map<string, Speller>();
  /** The conventions that a survey has left for each column. */
  readonly settled: Record<string, readonly number[]> = {};
  readonly #load: FileLoad;
  readonly #layout: Layout;
  readonly #positions: ReadonlyMap<string, number>;
  readonly #reread: Reread;

  constructor(load: FileLoad, layout: Layout, positions: ReadonlyMap<string, number>, reread: Reread) {
    this.#load = load;
    this.#layout = layout;
    this.#positions = positions;
    this.#reread = reread;
    for (const { name, type } of neededColumns(load.shape)) {
      const notation = notationOf(type);
      if (notation) this.spellers.set(name, new Speller(notation, layout.format, doubtsPoints(layout)));
    }
    const { piece } = load.file;
    for (const [name, possible] of Object.entries(piece?.kind === 'text' ? piece.spellings : {})) {
      this.spellers.get(name)?.settle(possible);
    }
  }

  get needSurvey(): boolean {
    return [...this.spellers.values()].some(({ needsSurvey }) => needsSurvey);
  }

  /** Whether DuckDB may convert these lines by itself. */
  leaveAlone(bytes: Buffer): boolean {
    let found: boolean | undefined;
    const search = () => {
      found ??= holdsDoubtfulPoint(bytes);
      return found;
    };
    return [...this.spellers.values()].every((speller) => speller.leavesAlone(search));
  }

  /** Settles every column. The rows above `line` are stored already. */
  async settle(line: number): Promise<void> {
    const evidence = await this.#gather();
    for (const [name, speller] of this.spellers) {
      const own = evidence.get(name);
      if (!own || speller.isSettled) continue;
      const possible = possibleConventions(own, [...evidence.values()], this.#layout);
      if (own.notation === numbers && possible.includes(comma)) this.#refuseStoredPoints(name, own, line);
      speller.settle(possible);
      this.settled[name] = possible;
      const isInferred = this.#load.shape.columns.some((column) => column.name === name && column.inferred);
      // In a column that nobody declared, 1,2 could be a list.
      if (isInferred && own.notation === numbers && own.against[point] && !doubtsPoints(this.#layout)) {
        this.#load.warn(
          `${name} is read as numbers with a decimal comma. Set format.decimal to confirm that, or declare columns.`,
        );
      }
    }
  }

  /** Until a column is settled its points are taken for decimal points, in the rows above and in the other pieces. */
  #refuseStoredPoints(name: string, own: Evidence, line: number): void {
    const isPiece = this.#load.file.piece !== undefined;
    const mayBeStored = isPiece ? own.doubtfulPoints > 0 && !doubtsPoints(this.#layout) : own.doubtfulPointLine < line;
    const fix = 'Set format.decimal to "," or "."';
    if (mayBeStored) {
      throw this.#load.ambiguity(
        `on line ${own.doubtfulPointLine}, ${name} has a point that may part thousands, since decimal commas come further down. ${fix}`,
      );
    }
    if (isPiece && own.against[comma]) {
      throw this.#load.ambiguity(`${name} has decimal points, and decimal commas far into the file. ${fix}`);
    }
  }

  async #gather(): Promise<Map<string, Evidence>> {
    const { shape } = this.#load;
    const evidence = new Map<string, Evidence>();
    const byPosition: (Evidence | undefined)[] = [];
    for (const { name, type } of shape.columns) {
      const notation = notationOf(type);
      if (!notation) continue;
      evidence.set(name, new Evidence(notation));
      const position = this.#positions.get(name);
      if (position !== undefined) byPosition[position] = evidence.get(name);
    }
    const match = nameMatcher(shape);
    const { piece } = this.#load.file;
    const layout = piece?.kind === 'text' ? layoutOfPiece({ ...piece, line: 1 }, shape) : this.#layout;
    await this.#reread((text) =>
      survey(text, layout, {
        atPosition: (position) => byPosition[position],
        ofKey: (key) => evidence.get(match(key)?.column ?? ''),
      }),
    );
    return evidence;
  }
}
