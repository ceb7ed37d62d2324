import { realpath } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { literal } from './quote.ts';

/** Confines a database to its scratch folder and some files, with no way to load an extension or to undo this. */
export interface Lockdown {
  /** Files that DuckDB may open where they lie. It has no read-only grant, so SQL that can say `copy` can write them. */
  readonly files: readonly string[];
}

/** The planner changes these as it works, and neither gives access to anything. */
const unlockedSettings = ['errors_as_json', 'disabled_optimizers'];

/** Resolves to the real paths of the files, which is what DuckDB compares: a link in the scratch folder grants nothing. */
export async function lockDown(
  connection: DuckDBConnection,
  scratchFolder: string,
  { files }: Lockdown,
): Promise<ReadonlySet<string>> {
  const found = await Promise.all(files.map((file) => realpath(file).catch(() => [])));
  const allowed = new Set(found.flat());
  const list = (texts: Iterable<string>) => `[${[...texts].map(literal).join(', ')}]::varchar[]`;
  // The lists block nothing by themselves, and cannot be set once access is off.
  await connection.run(`
    set allow_persistent_secrets = false;
    set allow_community_extensions = false;
    set allowed_directories = ${list([await realpath(scratchFolder)])};
    set allowed_paths = ${list(allowed)};
    set allowed_configs = ${list(unlockedSettings)};
    set enable_external_access = false;
    set lock_configuration = true`);
  return allowed;
}
