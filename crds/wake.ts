// What workers leave in their checkpoints, so that the operator can tell when a job with no workers needs one again.
// Each task tells only of itself, in the transaction that makes it true, so no stop can leave the whole out of date.

/** Of one partition of a Kafka source. Times are in epoch milliseconds. */
export interface SourceWake {
  /** The source's name in the manifest. */
  readonly source: string;
  /** From when a worker has to run for the partition to be found quiet on time. Absent if it never will be. */
  readonly quietFrom?: number;
  /** For arrival time: once it is quiet, its watermark is the clock less `delay`, up to `until`, where it goes idle. */
  readonly ticks?: { readonly delay: number; readonly until: number };
}

/** Of one task after a shuffle. */
export interface TaskWake {
  /** For each source before it, the watermark at which it next has something to emit. Absent if it holds nothing. */
  readonly awaits?: Readonly<Record<string, number>>;
  /** It has something to emit now. */
  readonly owes?: true;
}

const announcementStart = Buffer.from('{"announcements":');

/** Whether a record of a shuffle topic tells only how far its sender has got, and carries no rows. */
export function isAnnouncement(record: Buffer): boolean {
  const headerStart = 5;
  return announcementStart.equals(record.subarray(headerStart, headerStart + announcementStart.length));
}
