import type { Job } from '../../job.ts';
import type { JobSpec } from '../manifest.ts';
import { resolveJob } from '../resolve.ts';

/** The job of a manifest named `test`. The schema is not checked, and inputs and sinks may go without a place. */
export function jobOf(kind: 'StreamJob' | 'BatchJob', spec: object): Job {
  return resolveJob({ kind, metadata: { name: 'test' }, spec: spec as JobSpec }, { needsPlaces: false });
}
