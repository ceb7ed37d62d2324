import { isDatabase, isS3, type Job, type Sink } from '../job.ts';

/** A place beside a sink in S3 or a database, where dead letters outlast a pod. */
export interface Shelf {
  /** For messages. */
  readonly name: string;
  /** Stores encoded letters durably. `first` is the number of those that the run has stored before. */
  put(run: string, first: number, lines: readonly string[]): Promise<void>;
  /** Lines of letters, oldest run first. Those of other jobs may be among them. */
  read(): AsyncIterable<{ readonly bytes: Buffer; readonly place: string }>;
  close(): Promise<void>;
}

/** The sink beside which a pod without a file sink keeps letters. A bucket comes first: it needs no further rights. */
export function sinkForLetters({ sinks }: Job): Sink | undefined {
  return (
    sinks.find(({ location }) => location.kind === 'file' && isS3(location.path)) ??
    sinks.find(({ location }) => isDatabase(location))
  );
}

/** It makes nothing until letters are put. */
export async function shelfBeside(sink: Pick<Sink, 'location'>, jobId: string): Promise<Shelf> {
  const { location } = sink;
  if (location.kind === 'file') return (await import('./bucket-shelf.ts')).bucketShelf(location);
  if (isDatabase(location)) return new (await import('./table-shelf.ts')).TableShelf(location, jobId);
  throw new TypeError(`Dead letters cannot be kept beside a ${location.kind} sink.`);
}
