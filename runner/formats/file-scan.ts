import { mkdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { LoadContext, Scan } from '../connectors/connector.ts';
import { identifier } from '../duck/quote.ts';
import { JobError } from '../errors.ts';
import { type DataFile, withBytes } from './byte-stream.ts';
import { fewestCleanBytes } from './clean-block.ts';
import { FileLoad } from './file-load.ts';
import { scanParquet, withParquet } from './parquet-loader.ts';
import { kindOfFile, warnOfCaveats } from './read-files.ts';
import { type RawRows, RowConverter, rowColumn } from './row-converter.ts';
import type { Shape } from './shape.ts';
import { scanText } from './text-scan.ts';

/** A file that DuckDB can read where it lies, as far as its beginning tells. */
export interface ScannedFile {
  /** Whether only reading all of it shows that DuckDB finds the right rows. */
  readonly mayBeMisread: boolean;
  /** Equal for files that are read in the same way. */
  rawRows(paths: readonly string[]): RawRows;
  /** The number of its rows, unless DuckDB would read it otherwise than a load does. */
  count(signal: AbortSignal): Promise<number | undefined>;
}

/** Nothing, unless the files are large, alike and begin cleanly. Whatever is wrong with them is for a load to say. */
export async function scanFiles(
  files: readonly DataFile[],
  shape: Shape,
  context: LoadContext,
  fewestBytes = fewestCleanBytes,
): Promise<Omit<Scan, 'isUnchanged'> | undefined> {
  const { database } = context;
  if (!(await areWorthIt(files, context, fewestBytes))) return undefined;
  const warnings: string[] = [];
  const holding = { ...context, warn: (message: string) => void warnings.push(message), progress() {} };
  warnOfCaveats(shape, holding);
  const scanned = await openAlike(files.map((file) => new FileLoad(file, shape, '', holding)));
  if (!scanned?.[0]) return undefined;

  // Under names of ours, DuckDB cannot take a path for a glob, a URL or Hive partitions.
  const folder = database.scratch.path('scan');
  await mkdir(folder);
  const paths = files.map((_, index) => join(folder, String(index)));
  for (const [index, { path }] of files.entries()) await database.admit(path, paths[index] as string);
  const raw = scanned[0].rawRows(paths);
  const converter = new RowConverter(shape);
  const mayReject = converter.mayReject(raw);
  const selection = shape.used.map(mayReject ? shielded : identifier).join(', ') || 'null::boolean as __weir_none';
  return {
    query: mayReject ? converter.allOrError(raw, selection) : converter.all(raw, selection),
    mark: mayReject || scanned[0].mayBeMisread ? `/${basename(folder)}/` : undefined,
    async count(signal) {
      let rows = 0;
      for (const file of scanned) {
        const own = await file.count(signal);
        if (own === undefined) return undefined;
        rows += own;
      }
      return rows;
    },
    accept(rows) {
      for (const warning of warnings) context.warn(warning);
      context.progress(rows);
    },
  };
}

/**
 * A reader's filter would move below the check and hide rows from it, but DuckDB moves none past a volatile function.
 * This one is never reached. An offset or a sample would do too, at the price of all threads but one.
 */
function shielded(column: string): string {
  return `if(${rowColumn} = 0, ${identifier(column)}, error('')) as ${identifier(column)}`;
}

async function areWorthIt(
  files: readonly DataFile[],
  { database }: LoadContext,
  fewestBytes: number,
): Promise<boolean> {
  let bytes = 0;
  for (const { path } of files) {
    const found = await stat(path).catch(() => undefined);
    if (!found || !(await database.mayOpen(path))) return false;
    bytes += found.size;
  }
  return bytes >= fewestBytes;
}

async function openAlike(loads: readonly FileLoad[]): Promise<ScannedFile[] | undefined> {
  const scanned: ScannedFile[] = [];
  const wayOf = (file: ScannedFile) => JSON.stringify(file.rawRows([]));
  for (const load of loads) {
    load.context.signal.throwIfAborted();
    const file = await open(load).catch((error) => (error instanceof JobError ? undefined : Promise.reject(error)));
    if (!file || wayOf(file) !== wayOf(scanned[0] ?? file)) return undefined;
    scanned.push(file);
  }
  return scanned;
}

function open(load: FileLoad): Promise<ScannedFile | undefined> {
  const { file, shape, context } = load;
  return withBytes(file, async (bytes, compressed) => {
    const kind = compressed ? undefined : kindOfFile(bytes, false, file, shape.format);
    if (kind === 'parquet') return withParquet(context.database, file, undefined, (found) => scanParquet(load, found));
    return kind === 'text' ? scanText(load, bytes) : undefined;
  });
}
