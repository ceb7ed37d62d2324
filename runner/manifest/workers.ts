import type { Job } from '../job.ts';
import { type Complain, type Manifest, type Overrides, optionPath } from './manifest.ts';

export function resolveWorkers(
  { kind, spec }: Manifest,
  overrides: Overrides,
): Pick<Job, 'workers' | 'engine' | 'staging' | 'sparkConf'> {
  if (kind === 'StreamJob') return { workers: 1, engine: 'duckdb' };
  const { path, endpoint, region, secret } = spec.staging ?? {};
  return {
    workers: overrides.workers ?? (typeof spec.workers === 'number' ? spec.workers : 1),
    engine: overrides.engine ?? spec.engine ?? 'duckdb',
    staging: path === undefined ? undefined : { kind: 'file', path, endpoint, region, secret },
    sparkConf: spec.spark?.conf,
  };
}

export function checkWorkerOptions({ kind }: Manifest, { workers, engine }: Overrides, complain: Complain): void {
  if (kind !== 'StreamJob') return;
  if (workers !== undefined && workers > 1) {
    complain(
      optionPath('--workers', String(workers)),
      'this is for a BatchJob. To share a stream from Kafka, start the same command several times.',
    );
  }
  if (engine === 'spark')
    complain(optionPath('--engine', engine), 'a StreamJob always runs in DuckDB. Leave this out.');
}
