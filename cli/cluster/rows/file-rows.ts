import { Database } from '../../../runner/duck/database.ts';
import { literal } from '../../../runner/duck/quote.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';
import type { SinkFormat } from '../../../runner/formats/sink-format.ts';

/** The last rows of a file that a sink has written. Values of delimited text stay text. */
export async function rowsInFile(path: string, format: SinkFormat, most: number): Promise<string[]> {
  const database = await Database.open({ threads: 1, memoryBytes: 256 * 2 ** 20, lockdown: { files: [path] } });
  try {
    const { from, row } = readerOf(literal(path), format);
    const [{ count } = { count: 0 }] = await database.rows<{ count: number }>(
      `select count(*)::double as count from ${from}`,
    );
    const query = `select ${row} as text from ${from} as __weir_row offset ${Math.max(0, count - most)}`;
    return (await database.rows<{ text: string }>(query)).map(({ text }) => text);
  } catch (cause) {
    const message = `a file of the sink cannot be read as ${format.type}: ${messageOf(cause).split('\n')[0]}`;
    throw new JobError('UnreadableFile', message, { permanent: true, cause });
  } finally {
    database.close();
  }
}

function readerOf(path: string, format: SinkFormat): { from: string; row: string } {
  const row = 'to_json(__weir_row)::varchar';
  if (format.type === 'parquet') return { from: `read_parquet(${path})`, row };
  const compression = `compression = ${format.gzip ? "'gzip'" : "'uncompressed'"}`;
  if (format.type === 'jsonl') return { from: `read_ndjson_objects(${path}, ${compression})`, row: 'json::varchar' };
  const [delimiter, quote] = [literal(format.delimiter ?? ','), literal(format.quote ?? '')];
  const dialect = `delim = ${delimiter}, quote = ${quote}, escape = ${quote}, header = ${format.header !== false}`;
  return { from: `read_csv(${path}, ${compression}, ${dialect}, all_varchar = true, skip = 0)`, row };
}
