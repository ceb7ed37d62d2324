import { open, rm } from 'node:fs/promises';
import type { Database } from '../../duck/database.ts';
import { JobError } from '../../errors.ts';
import { inferColumns } from '../../formats/read-files.ts';
import { type ColumnList, lineAt } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import type { RecordBlock } from './protocol.ts';

const [lineFeed, space, openBrace] = [0x0a, 0x20, 0x7b];

/**
 * The columns that all of a topic's records show: their fields if most are JSON objects, and otherwise `column1`,
 * `column2` and so on. Records of the other kind have no say.
 */
export async function guessColumns(
  database: Database,
  { name, format: stated }: Input,
  topic: string,
  blocks: AsyncIterable<RecordBlock>,
): Promise<ColumnList> {
  const spool = (kind: string) => ({ path: database.scratch.path(kind), records: 0 });
  const [json, text] = [spool('json-records'), spool('text-records')];
  try {
    for await (const { values } of blocks) {
      const lines = Array.from(values.ends, (_, index) => lineAt(values, index)).filter((line) => line.length > 0);
      for (const kind of [json, text]) {
        const own = lines.filter((line) => opensObject(line) === (kind === json));
        kind.records += own.length;
        const file = await open(kind.path, 'a');
        await file.writeFile(joined(own)).finally(() => file.close());
      }
    }
    const isJson = json.records >= text.records;
    const { path, records } = isJson ? json : text;
    const format = isJson ? ({ ...stated, type: 'jsonl' } as const) : { ...stated, header: false };
    const list = records > 0 ? await inferColumns(database, [{ path, label: `topic ${topic}` }], format) : undefined;
    if (list?.columns.length) return list;
    const message = `${name}: topic ${topic} has no records that show its columns. Declare them, as in --columns '${name}=id varchar, score integer'.`;
    throw new JobError('ColumnsNeeded', message, { permanent: true });
  } finally {
    for (const { path } of [json, text]) await rm(path, { force: true });
  }
}

export function opensObject(line: Buffer): boolean {
  // Bytes above ASCII are passed over for the sake of a byte-order mark.
  return line.find((byte) => byte > space && byte < 0x80) === openBrace;
}

/** A record's JSON may be indented, and a line's may not. */
export function joined(lines: readonly Buffer[]): Buffer {
  const bytes = Buffer.alloc(
    lines.reduce((sum, line) => sum + line.length + 1, 0),
    lineFeed,
  );
  let at = 0;
  for (const line of lines) {
    bytes.set(line.includes(lineFeed) ? line.map((byte) => (byte === lineFeed ? space : byte)) : line, at);
    at += line.length + 1;
  }
  return bytes;
}
