import type { Database } from '../duck/database.ts';
import { appendNumbers } from '../duck/numbers.ts';
import { messageOf } from '../errors.ts';
import { RecordDecoder } from '../formats/record-decoder.ts';
import type { Shape } from '../formats/shape.ts';

/** Takes a function's rows into a table, through the same strict conversions as any input's. */
export class OutputRows {
  readonly #database: Database;
  readonly #shape: Shape;
  readonly #decoder: RecordDecoder;
  readonly #decoded: string;
  readonly #sources: string;
  #lines: string[] = [];
  #from: number[] = [];
  #failures = new Map<number, string>();

  constructor(database: Database, shape: Shape) {
    this.#database = database;
    this.#shape = shape;
    this.#decoder = new RecordDecoder(database, shape);
    this.#decoded = database.uniqueName('returned');
    this.#sources = database.uniqueName('returned_for');
  }

  get waiting(): number {
    return this.#lines.length;
  }

  /** `from` is the input row that the result was made from. */
  add(from: number, result: unknown): void {
    if (result === null || result === undefined) return;
    try {
      for (const row of Array.isArray(result) ? result : [result]) {
        const unknown = Object.keys(row).find((name) => !this.#shape.used.includes(name));
        if (unknown !== undefined) throw new Error(`"${unknown}" is not one of its output columns`);
        this.#lines.push(toJson(row));
        this.#from.push(from);
      }
    } catch (error) {
      this.#failures.set(from, messageOf(error));
    }
  }

  /**
   * Appends `__weir_from` and the output columns to a table. An input row with any wrong output row gives none, and is
   * returned with the cause.
   */
  async flush(table: string): Promise<[from: number, cause: string][]> {
    const [lines, from, failures] = [this.#lines, this.#from, this.#failures];
    [this.#lines, this.#from, this.#failures] = [[], [], new Map()];
    if (lines.length > 0) {
      const bytes = Buffer.from(`${lines.join('\n')}\n`);
      const ends = new Uint32Array(lines.length);
      for (let line = 0; line < ends.length; line++)
        ends[line] = bytes.indexOf(10, line === 0 ? 0 : (ends[line - 1] as number) + 1);
      const rejections = await this.#decoder.decode([{ bytes, ends }], this.#decoded);
      for (const { row, cause } of rejections) failures.set(from[row] ?? 0, cause);

      const undecoded = new Set(rejections.map(({ row }) => row));
      await appendNumbers(this.#database, this.#sources, { __weir_from: from.filter((_, row) => !undecoded.has(row)) });
      await this.#database.run(
        `insert into ${table} select __weir_from, * exclude (__weir_from, __weir_row) from ${this.#decoded} positional join ${this.#sources}
         where not list_contains('[${[...failures.keys()].join()}]'::double[], __weir_from)`,
      );
    }
    return [...failures].map(([row, cause]) => [row, `the function returned a wrong row: ${cause}`]);
  }
}

function toJson(row: unknown): string {
  return JSON.stringify(row, function (this: Record<string, unknown>, name, value) {
    const given = this[name];
    if (given instanceof Uint8Array) return Buffer.from(given).toString('base64');
    // JSON would turn these into null without a word.
    if (given instanceof Date && value === null) return 'Invalid Date';
    return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
  });
}
