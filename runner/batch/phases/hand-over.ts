import { appendFile, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Rows } from '../../connectors/connector.ts';
import type { Database } from '../../duck/database.ts';
import { stepFailure } from '../../duck/faults.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { JobError, messageOf } from '../../errors.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { visibleRows } from '../../formats/windows.ts';
import type { FileLocation, Sink } from '../../job.ts';
import { rowsOf } from '../../outputs.ts';
import { type HandOver, keyOf } from '../../plan/phase-plan.ts';
import { textFormatOf } from '../../plan/plan-phases.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import { sampleOf } from '../../result-sample.ts';
import { toSpark } from '../spark/parquet.ts';
import { exactOptions, fromExact, parquetFiles, toExact } from '../staging/exact-parquet.ts';
import type { PartReport, StagedFile } from '../staging/records.ts';
import type { StagedRun } from '../staging/staged-run.ts';
import type { Attempt } from './attempt.ts';

/** Stages a relation of this process for a later phase. */
export async function handOver(attempt: Attempt, wanted: HandOver): Promise<StagedFile> {
  const { database, job, options } = attempt.context;
  const { relation, used } = wanted;
  const described = await database.rows<{ column_name: string; column_type: string }>(
    `describe select * from ${identifier(relation)}`,
  );
  const columns = described.map((row): SqlColumn => ({ name: row.column_name, type: row.column_type }));
  const path = database.scratch.path('hand-over');
  if (wanted.form === 'text') {
    const sink = job.sinks[wanted.sink] as Sink;
    const result = rowsOf(`select * from ${identifier(sink.from)}`, sink.columns ?? columns.map(({ name }) => name));
    const rows = await writeText(attempt, sink, result, path).catch((error) => {
      if (error.syscall === undefined && !messageOf(error).startsWith('IO Error')) throw error;
      const message = `Cannot write to ${database.scratch.folder} (${messageOf(error)}). Give the temporary folder more room.`;
      throw new JobError('CannotWrite', message, { permanent: false, cause: error });
    });
    const sample = options.onResults && (await sampleOf(database, result, 'first'));
    return { name: await attempt.stage(path, 'text'), rows, columns, sample };
  }
  const items =
    wanted.form === 'exact'
      ? toExact(columns, used)
      : toSpark(columns.filter(({ name }) => used?.includes(name) ?? true));
  const rows = await database
    .run(`copy (select ${items} from ${identifier(relation)}) to ${literal(path)} (${exactOptions(columns, used)})`)
    .catch((error) => Promise.reject(stepFailure(relation.replace('__weir_partials_', ''), error)));
  return { name: await attempt.stage(path, 'parquet'), rows, columns };
}

/** The bytes that the sink's file has for these rows, without its header. */
async function writeText(attempt: Attempt, sink: Sink, rows: Rows, path: string): Promise<number> {
  const { context } = attempt;
  const format = textFormatOf(sink.format, (sink.location as FileLocation).path);
  let count = 0;
  await writeFile(path, '');
  for await (const { bytes, ends } of encodeRecords(context.database, visibleRows(rows), format)) {
    context.throwIfStopped();
    await appendFile(path, format.gzip ? await promisify(gzip)(bytes) : bytes);
    count += ends.length;
  }
  return count;
}

/** What some parts have staged of one relation, in their order. */
export function filesFor(wanted: HandOver, reports: readonly PartReport[]): StagedFile[] {
  return reports.flatMap(({ files }) => files[keyOf(wanted)] ?? []);
}

/** A query for the rows of exact Parquet files, which hold the columns that are `used`. */
export async function takeOver(
  staged: StagedRun,
  database: Database,
  files: readonly StagedFile[],
  used?: readonly string[],
): Promise<string> {
  const paths: string[] = [];
  for (const { name } of files) paths.push(await staged.fetch(name, database));
  return `select ${fromExact(files[0]?.columns ?? [], used)} from ${parquetFiles(paths)}`;
}
