import type { Format } from '../../../crds/schema/places.ts';
import type { Location } from '../../../runner/job.ts';

/** A place to read. It is plain data, and names Secrets without holding them. */
export interface Feed {
  readonly location: Location;
  readonly format: Format;
  /** Asks for the dead letters that the job of this id keeps beside the place, in place of its rows. */
  readonly lettersOf?: string;
}

export interface FeedOptions {
  /** How many of the rows that are there already. */
  readonly limit: number;
  readonly follow: boolean;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** First the latest rows, the oldest first, and then new ones as they come. A row is JSON, or else a line of text. */
export type Rows = AsyncGenerator<string[]>;

/** It finds Secrets and routes through the process's variables, as the connectors do, and loads only the driver that it needs. */
export async function* readFeed({ location, format, lettersOf }: Feed, options: FeedOptions): Rows {
  if (lettersOf !== undefined) yield* (await import('./shelf-rows.ts')).shelfRows(location, lettersOf, options);
  else if (location.kind === 'kafka') yield* (await import('./topic-rows.ts')).topicRows(location, options);
  else if (location.kind === 'mongodb') yield* (await import('./collection-rows.ts')).collectionRows(location, options);
  else if (location.kind === 'cassandra') yield* (await import('./table-rows.ts')).tableRows(location, options);
  else if (location.kind === 'file') yield* (await import('./object-rows.ts')).objectRows(location, format, options);
}

/** Whether the place knows which of its rows are the latest. A database gives just some of them. */
export function isOrdered({ location }: Feed): boolean {
  return location.kind === 'kafka' || location.kind === 'file';
}

export function lastOf<T>(items: readonly T[], count: number): T[] {
  return items.slice(Math.max(0, items.length - count));
}
