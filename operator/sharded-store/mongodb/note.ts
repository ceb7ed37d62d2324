export interface Release {
  readonly version: string;
  readonly image: string;
}

export interface Upgrade extends Release {
  /** Members up to this tier have been given it. */
  readonly tier: number;
  /** It takes back an unfinished one, so all are given it at once, and roll in the other order. */
  readonly back: boolean;
}

/**
 * A shard's way through the store. Only `new` and `removed` hold no data, so only they lose their volumes.
 * `adding` may be listed by the config servers at any moment. `stray` has files, and is not listed.
 */
export type Stage = 'new' | 'adding' | 'active' | 'draining' | 'removed' | 'stray';

/** What the database cannot tell, least of all when it is down or has lost its volumes. */
export interface Note {
  readonly format: 1;
  /** By set. */
  readonly stages: Readonly<Record<string, Stage>>;
  /** By set, the most chunks that a drain has had before it. */
  readonly drains: Readonly<Record<string, number>>;
  /** The store has had its shards, logins and collections once. */
  readonly opened: boolean;
  /** It was opened for a restore, without its declared collections. */
  readonly owesCollections?: boolean;
  /** The version before any upgrade, with the last image of it on which all members have served. */
  readonly release: { readonly version: string; readonly image?: string };
  readonly upgrade?: Upgrade;
  /** The feature compatibility version has yet to follow `release`. */
  readonly owesCompatibility?: boolean;
  /** The balancer was on when an upgrade began. */
  readonly owesBalancer?: boolean;
}

export function readNote(stored: unknown, version: string): Note {
  const format = (stored as Partial<Note> | null | undefined)?.format;
  if (format === undefined) return { format: 1, stages: {}, drains: {}, opened: false, release: { version } };
  if (format !== 1) throw new Error(`A newer operator has run this store (format ${format}). Upgrade the operator.`);
  return stored as Note;
}

export function holdsData(stage: Stage | undefined): boolean {
  return stage === 'active' || stage === 'draining';
}

/** Whether the config servers have ever had something to lose. */
export function isFounded({ stages }: Pick<Note, 'stages'>): boolean {
  return Object.values(stages).some(holdsData);
}
