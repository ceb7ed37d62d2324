import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Format } from '../../../crds/schema/pipeline.ts';
import type { Database } from '../../duck/database.ts';
import { JobError, messageOf } from '../../errors.ts';
import type { DataFile } from '../../formats/byte-stream.ts';
import { inferColumns, loadFiles } from '../../formats/read-files.ts';
import type { BoundedInput } from '../connector.ts';

export function filesInput(paths: readonly string[], format: Format): BoundedInput {
  const files = paths.map((path) => ({ path, label: path }));
  return {
    inferColumns: (database) => inferColumns(database, files, format),
    load: (shape, table, context) => loadFiles(files, shape, table, context),
    close: async () => {},
  };
}

/** For a pipe, which can be read only once and only forwards: it is copied to a scratch file when first needed. */
export function spooledInput(label: string, open: () => Readable, format: Format): BoundedInput {
  let path: string | undefined;
  let spooled: Promise<DataFile[]> | undefined;

  async function spool(database: Database, signal?: AbortSignal): Promise<DataFile[]> {
    path = database.scratch.path('spool');
    try {
      await pipeline(open(), createWriteStream(path), { signal });
    } catch (error) {
      signal?.throwIfAborted();
      throw new JobError('UnreadableFile', `Cannot copy ${label} to ${path}: ${messageOf(error)}`, {
        permanent: false,
        cause: error,
      });
    }
    return [{ path, label }];
  }

  return {
    async inferColumns(database) {
      spooled ??= spool(database);
      return inferColumns(database, await spooled, format);
    },
    async load(shape, table, context) {
      spooled ??= spool(context.database, context.signal);
      await loadFiles(await spooled, shape, table, context);
    },
    async close() {
      if (path) await rm(path, { force: true });
    },
  };
}
