import { open } from 'node:fs/promises';
import type { Database } from '../../duck/database.ts';
import { literal } from '../../duck/quote.ts';
import type { ByteRange, DataFile } from '../byte-stream.ts';
import { withParquet } from '../parquet-loader.ts';
import type { Cuts } from './piece.ts';

/** The length of the footer, and four letters. */
export const trailerBytes = 8;

/** Where a Parquet file's footer lies, for which only its last bytes need be there. Undefined for any other file. */
export async function footerOf(file: DataFile, size: number): Promise<ByteRange | undefined> {
  await file.arrival?.();
  const trailer = Buffer.alloc(trailerBytes);
  // A file that cannot be opened is reported by its load.
  const handle = await open(file.path).catch(() => undefined);
  await handle?.read(trailer, 0, trailerBytes, size - trailerBytes).finally(() => handle.close());
  const start = size - trailerBytes - trailer.readUInt32LE();
  return trailer.toString('latin1', 4) === 'PAR1' && start > 0 ? { start, end: size } : undefined;
}

/** A Parquet file can be cut between its row groups. Only its footer need be there. */
export function cutParquet(database: Database, file: DataFile, footer: ByteRange): Promise<Cuts | undefined> {
  return withParquet(database, file, undefined, async ({ path }) => {
    // Some writers give 0 for a dictionary that a column does not have.
    const groups = await database.rows<{ start: number; rows: number }>(
      `select min(least(nullif(dictionary_page_offset, 0), nullif(data_page_offset, 0)))::double as start,
         any_value(row_group_num_rows)::double as rows
       from parquet_metadata(${literal(path)}) where row_group_num_rows > 0 group by row_group_id order by row_group_id`,
    );
    const offsets = groups.map(({ start }) => start);
    if (!offsets.every((offset, index) => offset > (offsets[index - 1] ?? 0))) return undefined;
    const rowsOf = (from: number, to: number) => groups.slice(from, to).reduce((sum, { rows }) => sum + rows, 0);
    return {
      offsets,
      piece: (from, to) => ({
        kind: 'parquet',
        start: offsets[from] as number,
        end: offsets[to] ?? footer.start,
        line: rowsOf(0, from) + 1,
        rows: rowsOf(from, to),
        footer,
      }),
    };
  });
}
