import { unreadableFile } from './byte-stream.ts';
import type { FileLoad } from './file-load.ts';
import { notUtf8 } from './row-collector.ts';
import { ambiguous } from './spelling.ts';

/** Tells stray faults, which cost their rows, from faults in how the whole file is read, which stop the job. */
export class TextFaults {
  readonly #load: FileLoad;
  readonly #misencoded = { rows: 0, firstLine: 0 };
  readonly #doubtful = { rows: 0, example: '' };

  constructor(load: FileLoad) {
    this.#load = load;
  }

  note(cause: string, line: number): void {
    if (cause.includes(notUtf8) && this.#misencoded.rows++ === 0) this.#misencoded.firstLine = line;
    if (!cause.includes(ambiguous)) return;
    const example = `on line ${line}, ${cause}`;
    if (this.#doubtful.rows++ === 0) this.#doubtful.example = example;
    // An inferred type is a promise that every value fits it.
    if (this.#load.shape.columns.some(({ name, inferred }) => inferred && cause.startsWith(`${name} is `))) {
      throw this.#load.ambiguity(example);
    }
  }

  refuseIfAmbiguous(rowsSoFar: number): void {
    const { rows, example } = this.#doubtful;
    if (rows * 2 > rowsSoFar || areMany(rows, rowsSoFar)) throw this.#load.ambiguity(example);
  }

  /** Going on would drop every row with an accent. */
  refuseIfMisencoded(): void {
    const { rows, firstLine } = this.#misencoded;
    if (!areMany(rows, this.#load.rows) || this.#load.shape.maxRejected >= 1) return;
    throw unreadableFile(
      this.#load.file,
      `${rows} rows are not valid UTF-8, the first on line ${firstLine}. It may mix encodings. Set format.encoding, or save the file as UTF-8.`,
    );
  }
}

function areMany(rows: number, among: number): boolean {
  return rows >= 20 && rows * 100 > among;
}
