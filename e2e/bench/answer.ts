/** The right output of a job, counted with nothing of any engine. */
export interface Answer {
  readonly rows: number;
  /** Which of the right rows a record is, from 0, if it is one in every column. */
  placeOf(record: string): number | undefined;
}

/** An answer small enough to keep. Rows are equal when `columns` gives the same values for them. */
export function listedAnswer<Row>(rows: readonly Row[], columns: (row: Row) => readonly unknown[]): Answer {
  const places = new Map(rows.map((row, place) => [JSON.stringify(columns(row)), place]));
  return { rows: rows.length, placeOf: (record) => places.get(JSON.stringify(columns(JSON.parse(record)))) };
}

/** Flink leaves the zone off a window's bounds. */
export const instantOf = (text: string): number => Date.parse(text.endsWith('Z') ? text : `${text}Z`);

/** Holds an output to its answer row for row, in any order, with one bit of memory for each. */
export class Check {
  readonly #answer: Answer;
  readonly #seen: Uint8Array;
  #records = 0;
  #mistake: string | undefined;

  constructor(answer: Answer) {
    this.#answer = answer;
    this.#seen = new Uint8Array(Math.ceil(answer.rows / 8));
  }

  get records(): number {
    return this.#records;
  }

  add(record: string): void {
    this.#records++;
    const place = this.#answer.placeOf(record);
    if (place === undefined) {
      this.#mistake ??= `${record} is not in the answer.`;
      return;
    }
    const [byte, bit] = [this.#seen[place >>> 3] ?? 0, 1 << (place & 7)];
    if (byte & bit) this.#mistake ??= `${record} came twice.`;
    this.#seen[place >>> 3] = byte | bit;
  }

  mistake(): string | undefined {
    const { rows } = this.#answer;
    return this.#mistake ?? (this.#records < rows ? `only ${this.#records} of ${rows} rows came.` : undefined);
  }
}
