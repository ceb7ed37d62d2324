import type { LoadContext } from '../connectors/connector.ts';
import type { DeadLetter, FileOrigin } from '../dead-letter.ts';
import { isValueFault } from '../duck/faults.ts';
import { identifiers } from '../duck/quote.ts';
import { JobError, messageOf } from '../errors.ts';
import { didYouMean } from '../suggest.ts';
import type { DataFile } from './byte-stream.ts';
import { CauseTally } from './causes.ts';
import { nameMatcher, positionsByName } from './names.ts';
import type { RawRows, RowConverter } from './row-converter.ts';
import type { InputColumn, Shape } from './shape.ts';
import type { TextFindings } from './text-findings.ts';

export interface RejectedLine {
  readonly line: number;
  readonly cause: string;
  readonly raw: Uint8Array;
}

/** What a load leaves behind, so that a row of the table can be found in its file again. */
export interface LoadedFile {
  readonly file: DataFile;
  readonly origin: FileOrigin;
  /** How many rows it gave to the table. */
  readonly rows: number;
  /** The lines, in order, on which a record starts that gave no row. */
  readonly leftOut: Float64Array;
  /** Set for a piece of a file. */
  readonly tally?: PieceTally;
}

/** What a piece adds to the judgement of its file. Plain JSON. */
export interface PieceTally {
  readonly rows: number;
  readonly rejected: number;
  readonly causes: CauseTally['kinds'];
  /** Other pieces may have come to the same. */
  readonly warnings: readonly string[];
  readonly text?: TextFindings;
}

const lettersAtOnce = 1000;
const hopelessRows = 1_000_000;

/** What loading one file into a table has in common between formats: the counts, the dead letters and the limit. */
export class FileLoad {
  readonly file: DataFile;
  readonly shape: Shape;
  readonly context: LoadContext;
  readonly #table: string;
  readonly #causes = new CauseTally();
  readonly #leftOut: number[] = [];
  readonly #heldWarnings: string[] = [];
  #tally: PieceTally | undefined;
  #origin: FileOrigin;
  #rows = 0;

  constructor(file: DataFile, shape: Shape, table: string, context: LoadContext) {
    this.file = file;
    this.shape = shape;
    this.#table = table;
    this.context = context;
    this.#origin = { kind: 'file', path: file.label };
  }

  get rows(): number {
    return this.#rows;
  }

  get loaded(): LoadedFile {
    const rows = this.#rows - this.#causes.total;
    const leftOut = Float64Array.from(this.#leftOut).sort();
    return { file: this.file, origin: this.#origin, rows, leftOut, tally: this.#tally };
  }

  /** Ends the load of a piece, which cannot be judged alone. */
  keepTally(text?: TextFindings): void {
    const { total, kinds } = this.#causes;
    this.#tally = { rows: this.#rows, rejected: total, causes: kinds, warnings: this.#heldWarnings, text };
  }

  /** Counts the rows of the file's next piece, which was loaded elsewhere. */
  absorb({ rows, rejected, causes }: PieceTally): void {
    const total = this.#causes.total + rejected;
    for (const { example, count } of causes) this.#causes.add(example, count);
    this.#causes.total = total;
    this.#rows += rows;
  }

  /** Whether the rows so far are the first of the file. */
  get isAtStart(): boolean {
    return (this.file.piece?.line ?? 1) === 1;
  }

  noteDelimited(delimiter: string, header: string | undefined): void {
    this.#origin = { ...this.#origin, delimiter, ...(header !== undefined && { header }) };
  }

  /** Adds the good rows to the table, and gives their number. */
  insert(converter: RowConverter, raw: RawRows): Promise<number> {
    return this.#insert(converter.good(raw, this.#selection));
  }

  /** Adds and accounts for all rows if they are good and as many as expected, and else for none. */
  async insertIfAllGood(converter: RowConverter, raw: RawRows, rows: number): Promise<boolean> {
    const { database } = this.context;
    let complete = false;
    await database.run('begin');
    try {
      complete = (await this.#insert(converter.allOrError(raw, this.#selection))) === rows;
    } catch (error) {
      if (!isValueFault(error) && !messageOf(error).includes('CSV')) throw error;
    } finally {
      await database.run(complete ? 'commit' : 'rollback');
    }
    if (complete) await this.account(rows, []);
    return complete;
  }

  /** Takes note of the next `rows`, of which some were rejected. */
  async account(rows: number, rejected: readonly RejectedLine[]): Promise<void> {
    for (let start = 0; start < rejected.length; start += lettersAtOnce) {
      await this.context.reject(rejected.slice(start, start + lettersAtOnce).map((line) => this.#letter(line)));
    }
    for (const { cause, line } of rejected) {
      this.#causes.add(cause);
      this.#leftOut.push(line);
    }
    this.#rows += rows;
    if (rows > 0) this.context.progress(rows);
    this.context.signal.throwIfAborted();
    // A wrong file of 90M rows need not become 90M dead letters before anyone hears of it.
    if (this.isAtStart && this.#rows >= hopelessRows && this.#causes.total === this.#rows)
      this.enforceLimit('its first');
  }

  enforceLimit(which = 'its'): void {
    if (this.#causes.total / this.#rows > this.shape.maxRejected) {
      throw this.#causes.tooMany(this.#place, `${which} ${this.#rows} rows`, this.shape.maxRejected);
    }
  }

  ambiguity(cause: string): JobError {
    return new JobError('UnreadableFile', `${this.#place}: ${cause}.`, { permanent: true });
  }

  warn(message: string): void {
    const warning = `${this.#place}: ${message}`;
    if (this.file.piece) this.#heldWarnings.push(warning);
    else this.context.warn(warning);
  }

  /** Finds the declared columns among the names that a file holds, and complains of used ones that it lacks. */
  locate(names: readonly string[]): Map<string, number> {
    const positions = positionsByName(this.shape, names);
    const needed = this.#missing(names).find(({ notNull }) => notNull || positions.size === 0);
    if (needed) throw this.#lacks(needed, names);
    this.reportMissing(names);
    return positions;
  }

  reportMissing(names: readonly string[]): void {
    const required = this.#missing(names).find((column) => column.required);
    if (required) throw this.#lacks(required, names);
    // Beside columns that are declared "not null", the others are optional, unless one may be there by another name.
    if (this.#unclaimed(names).length === 0 && this.shape.columns.some(({ notNull }) => notNull)) return;
    for (const { name } of this.#missing(names)) {
      this.warn(`there is no column "${name}", so it is null in every row. ${this.#advice(name, names)}`);
    }
  }

  #lacks({ name }: InputColumn, names: readonly string[]): JobError {
    const message = `${this.#place}: there is no column "${name}". ${this.#advice(name, names)}`;
    return new JobError('MissingColumn', message, { permanent: true });
  }

  #missing(names: readonly string[]): InputColumn[] {
    const positions = positionsByName(this.shape, names);
    return this.shape.columns.filter(({ name }) => this.shape.used.includes(name) && !positions.has(name));
  }

  #unclaimed(names: readonly string[]): string[] {
    const match = nameMatcher(this.shape);
    return names.filter((name) => !match(name) && !/^column\d+$/.test(name));
  }

  #advice(column: string, names: readonly string[]): string {
    const found = names.slice(0, 50).map((name) => JSON.stringify(name.slice(0, 80)));
    const guess = didYouMean(column, this.#unclaimed(names));
    return `It has ${found.join(', ')}${names.length > 50 ? ', …' : ''}.${guess} If the column has another name there, add that to aliases.`;
  }

  #insert(query: string): Promise<number> {
    return this.context.database.run(`insert into ${this.#table} ${query}`);
  }

  get #selection(): string {
    return identifiers(this.shape.used) || 'null';
  }

  get #place(): string {
    return `${this.shape.name} (${this.file.label})`;
  }

  #letter({ line, cause, raw }: RejectedLine): DeadLetter {
    return {
      kind: 'rejected',
      input: this.shape.name,
      origin: { ...this.#origin, line },
      cause,
      raw,
    };
  }
}
