import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../../duck/database.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { routingColumns } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';

/** Parquet would round or refuse these types, so they travel as text, also inside lists and structs. */
export function travellingType(type: string): string {
  return type.replace(
    /"(?:[^"]|"")*"|'(?:[^']|'')*'|\b(U?HUGEINT|BIGNUM|INTERVAL|BIT|TIME WITH TIME ZONE)\b(?! [A-Z])/g,
    (text, lossy) => (lossy ? 'VARCHAR' : text),
  );
}

/** Writes shuffled rows as Parquet files, each for one task. The files last until the next is asked for. */
export async function* writeByTask(
  database: Database,
  stored: Relation,
  rows: string,
  rowsPerFile?: number,
): AsyncGenerator<{ task: number; path: string }> {
  // The tasks' folders stay, since making and removing them costs more than a small file does.
  const folder = join(database.scratch.folder, 'shuffle');
  const items = [...routingColumns, ...stored.columns].map(({ name, type }, index) =>
    name === '__weir_task' ? name : `${identifier(name)}::${travellingType(type)} as c${index}`,
  );
  const piece = rowsPerFile ? `(row_number() over (partition by __weir_task) - 1) // ${rowsPerFile}` : '0';
  const [result] = await database
    .rows<{ Files: string[] }>(
      `copy (select ${items.join(', ')}, (${piece})::integer as __weir_piece from (${rows})) to ${literal(folder)}
       (format parquet, partition_by (__weir_piece, __weir_task), write_partition_columns, write_bloom_filter false, row_group_size 16384,
        overwrite_or_ignore, filename_pattern '${database.uniqueName('rows')}_{i}', return_files)`,
    )
    .catch((error) => {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    });
  const paths = (result?.Files ?? []).sort(new Intl.Collator('en', { numeric: true }).compare);
  try {
    for (const path of paths) yield { task: Number(/__weir_task=(\d+)[^=]*$/.exec(path)?.[1]), path };
  } finally {
    for (const path of paths) rmSync(path, { force: true });
  }
}

export function readFiles(stored: Relation, paths: readonly string[]): string {
  const items = [...routingColumns, ...stored.columns].map(({ name, type }, index) =>
    name === '__weir_task' ? name : `c${index}::${type}`,
  );
  return `select ${items.join(', ')} from read_parquet([${paths.map(literal).join(', ')}], hive_partitioning = false)`;
}
