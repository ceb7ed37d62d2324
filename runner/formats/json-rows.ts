import { type DuckDBDataChunk, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { isPresent, presenceOf, TextVector } from '../duck/text-vector.ts';
import { familyOf } from './column-types.ts';
import {
  copyWords,
  longestEscape,
  longestScalar,
  TimeWriter,
  writeAscii,
  writeInteger,
  writeString,
} from './json-values.ts';
import type { Cell } from './line-encoder.ts';
import type { PieceWriter } from './piece-writer.ts';
import { asJson } from './rendering.ts';

/** How a column comes from DuckDB. `json` is text that DuckDB has rendered. */
const Form = { text: 0, json: 1, integer: 2, time: 3 } as const;

interface Member {
  readonly form: number;
  readonly sql: string;
  /** All between the value before and this one. */
  readonly lead: DataView;
  readonly leadLength: number;
  readonly texts: TextVector;
  readonly times: TimeWriter;
  numbers: DataView;
  present: Uint8Array | null;
}

const beyondBigint = [DuckDBTypeId.UBIGINT, DuckDBTypeId.HUGEINT, DuckDBTypeId.UHUGEINT, DuckDBTypeId.BIGNUM];
const times = [DuckDBTypeId.TIMESTAMP, DuckDBTypeId.TIMESTAMP_TZ];

/** Writes rows as JSON objects straight from DuckDB's vectors, several times as fast as `linesQuery` and with its bytes. */
export class JsonRows {
  readonly #members: readonly Member[];
  readonly #fixedBytes: number;

  constructor(cells: readonly Cell[]) {
    this.#members = cells.map(memberFor);
    this.#fixedBytes = this.#members.reduce((sum, { leadLength }) => sum + leadLength + longestScalar, 2);
  }

  /** The select list whose chunks it takes. */
  get selection(): string {
    return this.#members.map(({ sql }) => sql).join(', ');
  }

  /** False if a value is one that only SQL can spell, such as an infinite time. */
  write(chunk: DuckDBDataChunk, out: PieceWriter): boolean {
    const rows = chunk.rowCount;
    for (const [index, member] of this.#members.entries()) {
      const vector = duckdb.data_chunk_get_vector(chunk.chunk, index);
      if (member.form <= Form.json) {
        member.texts.load(vector, rows);
      } else {
        const { buffer, byteOffset, length } = duckdb.vector_get_data(vector, rows * 8);
        member.numbers = new DataView(buffer, byteOffset, length);
        member.present = presenceOf(vector, rows);
      }
    }
    for (let row = 0; row < rows; row++) if (!this.#writeRow(row, out)) return false;
    return true;
  }

  #writeRow(row: number, out: PieceWriter): boolean {
    const members = this.#members;
    let most = this.#fixedBytes;
    for (let index = 0; index < members.length; index++) {
      const { form, texts } = members[index] as Member;
      if (form <= Form.json) most += (texts.lengths[row] as number) * (form === Form.text ? longestEscape : 1);
    }
    let at = out.reserve(most);
    const { view } = out;
    for (let index = 0; index < members.length; index++) {
      const member = members[index] as Member;
      at = writeValue(view, copyWords(view, at, member.lead, 0, member.leadLength), member, row);
      if (at < 0) return false;
    }
    view.setUint8(at, 0x7d);
    out.endLine(at + 1);
    return true;
  }
}

function writeValue(out: DataView, at: number, member: Member, row: number): number {
  const { form, texts } = member;
  if (form <= Form.json) {
    const start = texts.starts[row] as number;
    const length = texts.lengths[row] as number;
    if (length < 0) return writeAscii(out, at, 'null');
    if (form === Form.json) return copyWords(out, at, texts.view, start, length);
    return writeString(out, at, texts.view, start, length);
  }
  if (!isPresent(member.present, row)) return writeAscii(out, at, 'null');
  if (form === Form.integer) return writeInteger(out, at, member.numbers, row * 8);
  return member.times.write(out, at, member.numbers, row * 8);
}

function memberFor({ name, type, value }: Cell, index: number): Member {
  const lead = Buffer.from(`${index === 0 ? '{' : ','}${JSON.stringify(name)}:`);
  const padded = new Uint8Array(lead.length + 4);
  padded.set(lead);
  const { form, sql } = formOf(type, value);
  // A spread would give each member a shape of its own, and make the loop over rows several times slower.
  return {
    form,
    sql,
    lead: new DataView(padded.buffer),
    leadLength: lead.length,
    texts: new TextVector(),
    times: new TimeWriter(),
    numbers: new DataView(new ArrayBuffer(0)),
    present: null,
  };
}

function formOf(type: DuckDBType, value: string): Pick<Member, 'form' | 'sql'> {
  const family = familyOf(type);
  if (family === 'text') return { form: Form.text, sql: value };
  if (family === 'integer' && !beyondBigint.includes(type.typeId))
    return { form: Form.integer, sql: `${value}::bigint` };
  return times.includes(type.typeId) ? { form: Form.time, sql: value } : { form: Form.json, sql: asJson(type, value) };
}
