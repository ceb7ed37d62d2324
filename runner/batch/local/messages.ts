/** What passes between `weir run` and its worker processes. */

import type { RowCounts } from '../../../crds/worker.ts';
import { type Finding, JobError, ManifestError, messageOf } from '../../errors.ts';
import type { Job } from '../../job.ts';
import type { Part } from '../phases/parts.ts';
import type { RunAddress } from '../staging/staged-run.ts';

export interface Order {
  readonly job: Job;
  readonly address: RunAddress;
  readonly part: Part;
  /** How many processes share the machine. */
  readonly among: number;
  /** Whether someone watches the results. */
  readonly watched: boolean;
}

export type News =
  | { readonly kind: 'progress' | 'done'; readonly rows: RowCounts }
  | { readonly kind: 'info' | 'warn'; readonly message: string }
  | { readonly kind: 'failed'; readonly failure: Failure };

/** An error as plain data. */
export interface Failure {
  readonly message: string;
  readonly expected?: { readonly reason: string; readonly permanent: boolean };
  readonly findings?: readonly Finding[];
  readonly stack?: string;
}

export function failureOf(error: unknown): Failure {
  const message = messageOf(error);
  if (error instanceof JobError) return { message, expected: { reason: error.reason, permanent: error.permanent } };
  if (error instanceof ManifestError) return { message, findings: error.findings };
  return { message, stack: error instanceof Error ? error.stack : undefined };
}

export function errorOf({ message, expected, findings, stack }: Failure): Error {
  if (expected) return new JobError(expected.reason, message, expected);
  return findings ? new ManifestError(findings) : Object.assign(new Error(message), stack && { stack });
}
