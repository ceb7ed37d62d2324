import { type DuckDBBlobValue, TIMESTAMP } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import type { Database } from '../../runner/duck/database.ts';
import { fromText } from '../../runner/formats/conversion.ts';
import { normalName } from '../../runner/formats/names.ts';
import type { Sample } from './columns.ts';
import { walkRows } from './file-rows.ts';
import type { FileRow, ReplayFile } from './scanned-row.ts';

export interface ReplayInput {
  readonly database: Database;
  readonly files: readonly ReplayFile[];
  readonly format: Format;
  readonly signal: AbortSignal;
}

export interface TimedRecord {
  /** Epoch milliseconds. */
  readonly time: number | null;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array;
}

/** Rows that have something in common, and the first of them. */
export interface Tally {
  readonly rows: number;
  readonly first: string;
}

export interface SortedRows {
  readonly total: number;
  readonly untimed?: Tally;
  readonly flawed?: Tally;
  readonly oversized?: Tally;
  /** By time and then in the order of the files. Those without a time come last, and oversized ones never. */
  records(): AsyncIterable<TimedRecord[]>;
}

interface SortOptions {
  readonly time?: string;
  readonly key?: string;
  readonly largestRecord: number;
  warn(message: string): void;
}

const sampleRows = 1000;

export async function sampleColumns({ database, files, format }: ReplayInput): Promise<Sample> {
  const sample = new Map<string, string[]>();
  const enough = new AbortController();
  let rows = 0;
  const note = (row: FileRow) => {
    for (let index = 0; index < row.width; index++) {
      const [name, text] = [row.name(index), row.text(index)];
      if (!sample.has(name)) sample.set(name, []);
      if (text) sample.get(name)?.push(text);
    }
    if (++rows < sampleRows) return;
    enough.abort();
    enough.signal.throwIfAborted();
  };
  try {
    for (const file of files) await walkRows(database, file, format, { row: note, warn() {}, pause() {} });
  } catch (error) {
    if (!enough.signal.aborted) throw error;
  }
  return sample;
}

/** The rows go through DuckDB, which sorts on disk what outgrows its memory. */
export async function sortRows(input: ReplayInput, options: SortOptions): Promise<SortedRows> {
  const { database, files, format, signal } = input;
  const table = database.uniqueName('replay');
  await database.run(
    `create table ${table} (file integer, line double, time varchar, flaw varchar, key blob, value blob)`,
  );
  const appender = await database.connection.createAppender(table);
  const [timeOf, keyOf] = [columnReader(options.time), columnReader(options.key)];
  const appendText = (text: string | null) => (text === null ? appender.appendNull() : appender.appendVarchar(text));
  let total = 0;
  try {
    for (const [index, file] of files.entries()) {
      await walkRows(database, file, format, {
        warn: (message) => options.warn(`${file.label}: ${message}`),
        pause: () => signal.throwIfAborted(),
        row(row) {
          const key = keyOf(row);
          appender.appendInteger(index);
          appender.appendDouble(row.line);
          appendText(timeOf(row)?.trim() ?? null);
          appendText(row.flaw ?? null);
          if (key === null) appender.appendNull();
          else appender.appendBlob(Buffer.from(key));
          appender.appendBlob(row.value());
          appender.endRow();
          total++;
        },
      });
    }
  } finally {
    appender.closeSync();
  }

  const time = `epoch_ms(${fromText(TIMESTAMP, 'time')})::double`;
  const oversized = `octet_length(value) + coalesce(octet_length(key), 0) > ${options.largestRecord}`;
  const tally = async (condition: string, detail: string): Promise<Tally | undefined> => {
    const [found] = await database.rows<{ rows: number; first: { file: number; line: number; detail: string } }>(
      `select count(*)::double as rows, min({file: file, line: line, detail: ${detail}}) as first
       from ${table} where ${condition} having rows > 0`,
    );
    return (
      found && { ...found, first: `${files[found.first.file]?.label}:${found.first.line} (${found.first.detail})` }
    );
  };
  const shownTime = `coalesce(to_json(left(time, 80))::varchar, 'none')`;
  return {
    total,
    untimed: options.time === undefined ? undefined : await tally(`${time} is null`, shownTime),
    flawed: await tally('flaw is not null', 'flaw'),
    oversized: await tally(oversized, `octet_length(value) || ' bytes'`),
    async *records() {
      const result = await database.connection.stream(
        `select ${time}, key, value from ${table} where not (${oversized}) order by 1 nulls last, rowid`,
      );
      for await (const rows of result.yieldRows()) {
        yield (rows as [number | null, DuckDBBlobValue | null, DuckDBBlobValue][]).map(([time, key, value]) => ({
          time,
          key: key?.bytes ?? null,
          value: value.bytes,
        }));
      }
    },
  };
}

function columnReader(column: string | undefined): (row: FileRow) => string | null {
  if (column === undefined) return () => null;
  const wanted = normalName(column);
  // Most rows have it where the last one did.
  let [position, spelling] = [0, column];
  return (row) => {
    if (position < row.width && row.name(position) === spelling) return row.text(position);
    for (position = 0; position < row.width; position++) {
      if (normalName(row.name(position)) !== wanted) continue;
      spelling = row.name(position);
      return row.text(position);
    }
    return null;
  };
}
