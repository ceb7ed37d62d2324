import { isDeepStrictEqual } from 'node:util';
import { VARCHAR } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import type { LoadContext } from '../../runner/connectors/connector.ts';
import { connectorFor } from '../../runner/connectors/registry.ts';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { Glance } from '../../runner/formats/glance.ts';
import { inferColumns, loadFiles } from '../../runner/formats/read-files.ts';
import type { InputColumn, Shape } from '../../runner/formats/shape.ts';
import { type DatabaseLocation, isDatabase, type Location } from '../../runner/job.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type Excerpt, excerptOf, sampleLimits } from './excerpt.ts';
import { filesAt } from './sample-files.ts';

/** Some rows of a place, in a table. */
export interface Sample {
  readonly table: string;
  readonly columns: readonly InputColumn[];
  /** What was stated, over what was found. */
  readonly format: Format;
}

type Context = Pick<LoadContext, 'database' | 'warn' | 'reject'>;

const table = '__weir_sample';

export async function takeSample(location: Location, stated: Format, context: Context): Promise<Sample> {
  if (isDatabase(location)) return sampleDatabase(location, context);
  const { database, warn } = context;
  if (location.kind !== 'kafka') return sampleFiles(filesAt(location, database.scratch), stated, context);

  const file = await (await import('./sample-topic.ts')).topicAsFile(location, database.scratch, warn);
  // A job reads no local spelling in a record unless its format says how.
  const asWritten = (column: InputColumn) =>
    column.inferred && !(stated.decimal ?? stated.dateOrder) ? { ...column, type: VARCHAR } : column;
  const sample = await sampleFiles([file], { ...stated, header: false }, context, asWritten);
  return { ...sample, format: { ...sample.format, header: undefined } };
}

async function sampleFiles(
  files: Iterable<DataFile> | AsyncIterable<DataFile>,
  stated: Format,
  context: Context,
  adjust = (column: InputColumn) => column,
): Promise<Sample> {
  const { database, warn } = context;
  const excerpts: Excerpt[] = [];
  const left = { ...sampleLimits };
  for await (const file of files) {
    const excerpt = await excerptOf(database, file, stated, left, warn);
    if (!excerpt) continue;
    excerpts.push(excerpt);
    left.rows -= excerpt.rows;
    left.bytes -= excerpt.bytes;
    if (left.rows <= 0 || left.bytes <= 0) break;
  }
  // Files that differ are each left to show their own.
  const agreed = (formats: Format[]) => (formats.every((one) => isDeepStrictEqual(one, formats[0])) ? formats[0] : {});
  const format = { ...stated, ...agreed(excerpts.map((excerpt) => excerpt.format)), encoding: 'utf-8' };
  const copies = excerpts.map(({ file }) => file);
  const columns = (await inferColumns(database, copies, format)).columns.map(adjust);
  const loading = { ...context, signal: new AbortController().signal, progress: () => {} };
  await loadFiles(copies, shapeOf(columns, format), table, loading);
  return { table, columns, format: { ...agreed(excerpts.map(({ found }) => found)), ...stated } };
}

async function sampleDatabase(location: DatabaseLocation, context: Context): Promise<Sample> {
  const input = { name: 'sample', specPath: [], location, format: {}, aliases: {}, optional: false, maxRejected: 1 };
  const opened = await (await connectorFor(location)).input(input);
  const full = new AbortController();
  try {
    const { columns } = await opened.inferColumns(context.database, new Glance(sampleLimits.bytes));
    let seen = 0;
    const progress = (rows: number) => {
      seen += rows;
      if (seen >= sampleLimits.rows) full.abort();
    };
    // A load that is stopped leaves the rows that it has counted.
    await opened
      .load(shapeOf(columns, {}), table, { ...context, signal: full.signal, progress })
      .catch((error) => (full.signal.aborted ? undefined : Promise.reject(error)));
    return { table, columns, format: {} };
  } finally {
    await opened.close();
  }
}

function shapeOf(columns: readonly InputColumn[], format: Format): Shape {
  if (columns.length === 0) {
    throw new UsageError(['The sample is empty, so nothing shows its columns. Name a place that holds some rows.']);
  }
  const used = columns.map(({ name }) => name);
  return { name: 'sample', columns, checks: [], format, aliases: {}, used, maxRejected: 0.5 };
}
