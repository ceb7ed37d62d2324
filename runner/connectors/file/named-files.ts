import { realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import { secretsFolderVariable } from '../../../crds/worker.ts';
import type { Lockdown } from '../../duck/lockdown.ts';
import { JobError } from '../../errors.ts';
import { typeByExtension } from '../../formats/dialect.ts';
import { isS3, type Job } from '../../job.ts';
import { findFiles } from './find-files.ts';

/**
 * Grants a job's database the Parquet files that its inputs name at this moment, and those whose name does not tell.
 * Text reaches DuckDB through the scratch folder, unless the run `scansText`.
 */
export async function lockdownFor({ sources, tables }: Job, { scansText = false } = {}): Promise<Lockdown> {
  const granted = scansText ? ['parquet', 'csv', 'tsv'] : ['parquet'];
  const paths = [...sources, ...tables].flatMap(({ location }) =>
    location?.kind === 'file' && !isS3(location.path) && !location.watch ? [location.path] : [],
  );
  // A path that cannot be reached is reported when its input is opened.
  const found = await Promise.all(paths.map((path) => findFiles(path).catch(() => undefined)));
  const files = found.flatMap((files) => files ?? []);
  return { files: files.filter((file) => granted.includes(typeByExtension(file) ?? 'parquet')) };
}

/** Logins are mounted for connecting. As rows, they would go on to sinks and dead letters. */
export async function refuseCredentials(input: string, files: readonly string[]): Promise<void> {
  const secrets = process.env[secretsFolderVariable];
  const real = (path: string) => realpath(path).catch(() => path);
  const folder = secrets && (await real(secrets)) + sep;
  for (const [index, path] of (await Promise.all(files.map(real))).entries()) {
    if (!(folder && path.startsWith(folder)) && !/^\/proc\/.*\/environ$/.test(path)) continue;
    const message = `${input}: ${files[index]} holds the job's credentials, and cannot be read as rows. For data that is kept in a Secret, add that to volumes and volumeMounts.`;
    throw new JobError('WrongPath', message, { permanent: true });
  }
}
