import type { SourceWake, TaskWake } from '../../../crds/wake.ts';
import { JobError } from '../../errors.ts';
import { type Activity, beginning } from '../engine/marks.ts';

/** What a task commits as the metadata of its offset. With the offset, it is all that a new owner needs to carry on. */
export interface Checkpoint {
  /** The plan's fingerprint. */
  readonly plan: string;
  /** Counts the times that the job has given up its state. */
  readonly epoch: number;
  /** The generation of the group in which it was written. */
  readonly generation: number;
  readonly activity: Activity;
  /** For a source, the partition's watermark. For windows, the time up to which they have been emitted. */
  readonly watermark: number;
  /** A batch of files that this commit owes to the sinks. */
  readonly staged?: string;
  /** The highest version with which its worker may write to a database before its next commit. */
  readonly versions?: number;
  /** A source's newest event time, and whether that row was dated by its arrival. */
  readonly newest?: number;
  readonly byArrival?: boolean;
  /** When a source's partition last brought a record, and whether a worker has since seen it stay quiet for `idleAfter`. */
  readonly lastRecordAt?: number;
  readonly quiet?: boolean;
  /** How many partitions a source had when the job began. */
  readonly firstPartitions?: number;
  /** A source's position where the offset itself cannot hold it: a file's row, or an offset in another cluster. */
  readonly position?: number;
  /** Where in the state topic the last snapshot and the changes since lie, and the shuffle offset from which rows are not in it. */
  readonly snapshot?: { readonly offset: number; readonly records: number };
  readonly replayFrom?: number;
  /** Where in its position topic the journal of a watched source lies. */
  readonly journal?: { readonly offset: number; readonly records: number };
  /** About the bytes of the snapshot without its changes, which tells when a new one pays. */
  readonly snapshotCost?: number;
  /** For the operator, which also reads `epoch`, `activity`, `watermark` and `position`. */
  readonly wake?: SourceWake | TaskWake;
}

export interface Committed extends Checkpoint {
  readonly offset: number;
  /** As stored, to tell whether anyone has committed since. */
  readonly metadata: string;
}

const version = 1;

export function encodeCheckpoint(checkpoint: Checkpoint): string {
  return JSON.stringify({ weir: version, ...checkpoint });
}

/** Nothing, for an offset that something else committed, such as Kafka's own tool for resetting offsets. */
export function decodeCheckpoint(offset: number, metadata: string): Committed | undefined {
  if (!metadata.startsWith('{"weir":')) return undefined;
  const { weir, ...fields } = parseWithTimes(metadata) as Checkpoint & { weir: number };
  if (weir !== version) throw newerFormat('a checkpoint', weir);
  return { ...fields, offset, metadata };
}

/** JSON has no infinity, so the beginning of time is stored as null. */
export function parseWithTimes(json: string): unknown {
  return JSON.parse(json, (_, value) => value ?? beginning);
}

export function newerFormat(what: string, found: number): JobError {
  const message = `the job's state holds ${what} in format ${found}, which a newer Weir wrote. Run the job with that version or a later one.`;
  return new JobError('StateTooNew', message, { permanent: true });
}
