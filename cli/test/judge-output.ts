import { copyFile, mkdir, realpath, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { fileConnector } from '../../runner/connectors/file/connector.ts';
import { statIfThere } from '../../runner/connectors/file/find-files.ts';
import type { Database } from '../../runner/duck/database.ts';
import { JobError } from '../../runner/errors.ts';
import { sinkFormat } from '../../runner/formats/sink-format.ts';
import type { Sink } from '../../runner/job.ts';
import { describeFileError } from '../../runner/manifest/read-text.ts';
import { rowsOf } from '../../runner/outputs.ts';
import type { Case, OutputVerdict } from './case.ts';
import { findDifferences } from './differences.ts';
import { comparedColumns, loadExpected } from './expected-file.ts';

/** The rows that a sink was given, and the file that should hold the same. */
export interface Result extends Pick<Case, 'ordered' | 'tolerance'> {
  readonly database: Database;
  readonly table: string;
  readonly sink: Sink;
  readonly file: string;
  warn(message: string): void;
}

type Comparison = Pick<OutputVerdict, 'problems' | 'differences'>;

/** An update leaves a file that already passes as it is. */
export async function judgeOutput(result: Result, update: boolean): Promise<OutputVerdict> {
  const { database, table, sink, file } = result;
  const rows = Number((await database.read(`select count(*) from ${table}`)).value(0, 0));
  const verdict = (comparison: Comparison, success: OutputVerdict['outcome']): OutputVerdict => ({
    name: sink.label,
    file,
    outcome: passes(comparison) ? success : 'failed',
    rows,
    ...comparison,
  });
  const absent = { problems: [`there is no file ${file}.`] };
  const comparison = (await statIfThere(file)) ? await compare(result, file) : absent;
  if (!update || passes(comparison)) return verdict(comparison, 'passed');

  const draft = await writeDraft(result);
  const readBack = await compare(result, draft);
  if (passes(readBack)) await replace(file, draft);
  const loss = `${file} was not written, as its format would not give these values back. Try .csv, .jsonl or .parquet, or cast the column in a step.`;
  return verdict(passes(readBack) ? readBack : { ...readBack, problems: [loss, ...readBack.problems] }, 'updated');
}

function passes({ problems, differences }: Comparison): boolean {
  return problems.length === 0 && !differences;
}

async function compare(result: Result, path: string): Promise<Comparison> {
  const { database, table: actual, sink, file: label } = result;
  const columns = await comparedColumns(database, actual);
  const { table: expected, problems, warnings } = await loadExpected(database, { path, label }, columns, sink.format);
  if (problems.length > 0) return { problems };
  for (const warning of warnings) result.warn(warning);
  return { problems, differences: await findDifferences(database, { expected, actual }, columns, result) };
}

/** Rows whose order does not count are sorted, so that the next update changes only the lines that it must. */
async function writeDraft({ database, table, sink, file, ordered, warn }: Result): Promise<string> {
  const { type, gzip } = sinkFormat({}, file);
  const path = database.scratch.path(`expected.${type}${gzip ? '.gz' : ''}`);
  const context = { database, bounded: true, signal: new AbortController().signal, warn };
  const output = await fileConnector.output({ ...sink, location: { kind: 'file', path }, format: {} }, context);
  try {
    const names = (await database.describe(`from ${table}`)).map(({ name }) => name);
    const rows = rowsOf(`select * from ${table}${ordered ? '' : ' order by all'}`, names);
    await output.write(rows, 'expected', { reject: async () => {} });
    await output.publish('expected');
  } finally {
    await output.close();
  }
  return path;
}

async function replace(file: string, draft: string): Promise<void> {
  const target = await realpath(file).catch(() => file);
  const staged = join(dirname(target), `.${basename(target)}.${process.pid}`);
  try {
    await mkdir(dirname(target), { recursive: true });
    await copyFile(draft, staged);
    await rename(staged, target);
  } catch (cause) {
    await rm(staged, { force: true }).catch(() => {});
    throw new JobError('OutputFailed', `cannot write ${file}: ${describeFileError(cause)}`, { permanent: true, cause });
  }
}
