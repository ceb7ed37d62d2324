import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Format } from '../../../crds/schema/places.ts';
import type { Database } from '../../duck/database.ts';
import { JobError, messageOf } from '../../errors.ts';
import { scanFiles } from '../../formats/file-scan.ts';
import { inferColumns } from '../../formats/read-files.ts';
import type { BoundedInput } from '../connector.ts';
import { FileSet } from './file-set.ts';
import { filesOnDisk } from './splits/files-on-disk.ts';
import { withSplits } from './splits/split-files.ts';

export function filesInput(paths: readonly string[], format: Format): BoundedInput {
  const set = new FileSet(paths.map((path) => ({ path, label: path })));
  const whole: BoundedInput = {
    inferColumns: (database, glance) => inferColumns(database, set.files, format, glance),
    load: async (shape, table, context) => void (await set.load(shape, table, context)),
    async scan(shape, context) {
      const version = await set.version();
      const scan = await scanFiles(set.files, shape, context);
      return scan && { ...scan, isUnchanged: async () => (await set.version()) === version };
    },
    version: () => set.version(),
    originals: (shape, rows, database) => set.originals(shape, rows, database),
    close: async () => set.close(),
  };
  return withSplits(whole, () => filesOnDisk(paths));
}

/** For a pipe, which can be read only once and only forwards: it is copied to a scratch file when first needed. */
export function spooledInput(label: string, open: () => Readable, format: Format): BoundedInput {
  let path: string | undefined;
  let spooled: Promise<FileSet> | undefined;

  async function spool(database: Database, signal?: AbortSignal): Promise<FileSet> {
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
    return new FileSet([{ path, label }]);
  }

  return {
    async inferColumns(database) {
      spooled ??= spool(database);
      return inferColumns(database, (await spooled).files, format);
    },
    async load(shape, table, context) {
      spooled ??= spool(context.database, context.signal);
      await (await spooled).load(shape, table, context);
    },
    // A pipe that has ended has nothing new to give.
    version: async () => 'read once',
    originals: async (shape, rows, database) => (await spooled)?.originals(shape, rows, database) ?? new Map(),
    async close() {
      (await spooled?.catch(() => undefined))?.close();
      if (path) await rm(path, { force: true });
    },
  };
}
