import { type Listed, listBackups, openBackup } from '../runner/backup/catalogue.ts';
import { rowsIn } from '../runner/backup/manifest.ts';
import { openShelf, type Shelf } from '../runner/backup/shelf.ts';
import { drawTable } from '../runner/connectors/standard/table.ts';
import { Scratch } from '../runner/duck/scratch.ts';
import { JobError } from '../runner/errors.ts';
import { parseObjectUrl, schemeOf, withoutLogin } from '../runner/manifest/place.ts';
import { UsageError } from '../runner/manifest/usage-error.ts';
import { print } from './print.ts';

const columns = ['name', 'state', 'engine', 'rows', 'bytes'].map((name, index) => ({ name, numeric: index > 2 }));
const states: Readonly<Record<string, string>> = {
  BackupUnfinished: 'unfinished',
  BackupDamaged: 'damaged',
  BackupTooNew: 'newer format',
};

export async function backups(where: string): Promise<void> {
  const refuse = (message: string): never => {
    throw new UsageError([`${withoutLogin(where)}: ${message}`]);
  };
  const path = schemeOf(where)
    ? (parseObjectUrl(where, refuse) ?? refuse('name a folder or s3://bucket/prefix.'))
    : where;
  const shelf = await openShelf({ path });
  const scratch = Scratch.create();
  try {
    const rows: string[][] = [];
    for (const backup of await listBackups(shelf)) rows.push(await describe(shelf, backup, scratch));
    await print(rows.length > 0 ? drawTable(columns, rows).trimEnd() : `There are no backups in ${path}.`);
  } finally {
    shelf.close();
    scratch.remove();
  }
}

async function describe(shelf: Shelf, backup: Listed, scratch: Scratch): Promise<string[]> {
  const bytes = String([...backup.files.values()].reduce((sum, size) => sum + size, 0));
  try {
    const manifest = await openBackup(shelf, backup, scratch);
    return [backup.name, 'whole', manifest.engine, String(rowsIn(manifest)), bytes];
  } catch (error) {
    const state = error instanceof JobError && states[error.reason];
    if (!state) throw error;
    return [backup.name, state, '', '', bytes];
  }
}
