import { rm, writeFile } from 'node:fs/promises';
import type { Database } from '../../duck/database.ts';
import { identifier, identifiers, literal } from '../../duck/quote.ts';
import { handoverFile } from '../../formats/handover.ts';
import type { HandoverFile } from '../../formats/handover-file.ts';
import { type DecodedRows, RecordDecoder, type Rejection } from '../../formats/record-decoder.ts';
import { neededColumns, RowConverter, rowColumn } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import type { RecordBlock } from './protocol.ts';
import { type PartColumn, partColumn } from './record-parts.ts';

const fitColumn = '__weir_fit';

/** Turns records into rows: most columns from their values, and those that `fromRecord` names from their other parts. */
export class BlockDecoder {
  readonly #database: Database;
  readonly #shape: Shape;
  readonly #parts: ReadonlyMap<string, string>;
  readonly #usesParts: boolean;
  /** Absent where every column comes from another part, so that a value may be anything. */
  readonly #values: RecordDecoder | undefined;

  constructor(database: Database, shape: Shape, fromRecord: Input['fromRecord'] = {}) {
    this.#database = database;
    this.#shape = shape;
    this.#parts = new Map(Object.entries(fromRecord).map(([column, part]) => [column.toLowerCase(), part]));
    const isInValue = (name: string): boolean => !this.#parts.has(name.toLowerCase());
    const needed = neededColumns(shape).map(({ name }) => name);
    this.#usesParts = !needed.every(isInValue);
    const columns = shape.columns.filter(({ name }) => isInValue(name));
    // A check may look at both kinds of column, so with parts all checks wait until the row is whole.
    const rest = this.#usesParts ? { used: needed.filter(isInValue), checks: [] } : {};
    this.#values = columns.length > 0 ? new RecordDecoder(database, { ...shape, columns, ...rest }) : undefined;
  }

  /** Replaces `table` with the good rows, in order: `__weir_row`, the index among all records, and the used columns. */
  async decode(blocks: readonly RecordBlock[], table: string): Promise<Rejection[]> {
    const values = blocks.map((block) => block.values);
    if (this.#values && !this.#usesParts) return this.#values.decode(values, table);
    const [decoded, path] = [`${table}_values`, this.#database.scratch.path('parts.parquet')];
    try {
      const undecoded = (await this.#values?.decode(values, decoded)) ?? [];
      const { parts, unfit } = await this.#handOver(blocks, undecoded, path);
      const file = `read_parquet(${literal(path)}, hive_partitioning = false)`;
      const beside = this.#values ? ` positional join ${decoded}` : '';
      const relation = `(from (from ${file}${beside}) where ${fitColumn} = 1)`;
      const readings = neededColumns(this.#shape).map(
        ({ name }) => parts.get(name)?.reading ?? { text: 'null', value: identifier(name) },
      );
      const converter = new RowConverter(this.#shape);
      const good = converter.good({ relation, readings }, identifiers([rowColumn, ...this.#shape.used]));
      const kept = await this.#database.run(`create or replace table ${table} as ${good}`);
      const isWhole = kept + undecoded.length + unfit.length === countOf(blocks);
      const broken = isWhole ? [] : await converter.rejections(this.#database, { relation, readings });
      return [...undecoded, ...unfit, ...broken].sort((a, b) => a.row - b.row);
    } finally {
      await rm(path, { force: true });
      await this.#database.run(`drop table if exists ${decoded}`);
    }
  }

  /** Leaves the rows in `file` if they can be read from it as they are. Otherwise as `decode`. */
  async decodeInPlace(blocks: readonly RecordBlock[], file: HandoverFile, table: string): Promise<DecodedRows> {
    if (!this.#values || this.#usesParts) return { relation: table, rejections: await this.decode(blocks, table) };
    const values = blocks.map((block) => block.values);
    return this.#values.decodeInPlace(values, file, table);
  }

  /** Writes a row for each record whose value was decoded. */
  async #handOver(
    blocks: readonly RecordBlock[],
    undecoded: readonly Rejection[],
    path: string,
  ): Promise<{ parts: Map<string, PartColumn>; unfit: Rejection[] }> {
    const count = countOf(blocks) - undecoded.length;
    const parts = new Map<string, PartColumn>();
    for (const column of neededColumns(this.#shape)) {
      const part = this.#parts.get(column.name.toLowerCase());
      if (part) parts.set(column.name, partColumn(part, column, `__weir_part_${parts.size}`, count));
    }
    const columns = [...parts.values()];
    const [rows, fit] = [new Int32Array(count), new Int32Array(count)];
    const unfit: Rejection[] = [];
    let [row, skipped] = [0, 0];
    for (const block of blocks) {
      for (let index = 0; index < block.offsets.length; index++, row++) {
        if (undecoded[skipped]?.row === row) {
          skipped++;
          continue;
        }
        let cause: string | undefined;
        for (const column of columns) cause = column.add(block, index) ?? cause;
        rows[row - skipped] = row;
        if (cause === undefined) fit[row - skipped] = 1;
        else unfit.push({ row, cause });
      }
    }
    const own = [{ name: fitColumn, values: fit }, ...(this.#values ? [] : [{ name: rowColumn, values: rows }])];
    await writeFile(path, handoverFile(count, [...own, ...columns.map(({ handed }) => handed)]));
    return { parts, unfit };
  }
}

function countOf(blocks: readonly RecordBlock[]): number {
  return blocks.reduce((sum, { offsets }) => sum + offsets.length, 0);
}
