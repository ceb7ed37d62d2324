import type { Source } from '../../../job.ts';
import type { Bookmark, Known, Ledger } from './ledger.ts';
import type { StoredFile } from './store.ts';

export type Work<File> =
  /** `isRetry` is for a file that failed before, and has not changed. */
  | { readonly kind: 'read'; readonly file: File; readonly from?: Bookmark; readonly isRetry?: boolean }
  /** It is no longer what was read. */
  | { readonly kind: 'changed'; readonly file: File }
  /** It changed or went while nobody held the rest of its rows. */
  | { readonly kind: 'cut short'; readonly file?: File; readonly from: Bookmark };

/** A file that is missing for a moment, as on a file server that restarts, must not count as new when it is back. */
const rememberedMs = 10 * 60_000;
/** How much longer than `settle` a start waits for a file that keeps changing. */
const patienceMs = 30_000;
const usualRowBytes = 100;

/** Decides, from one listing after another, which files are to be read. */
export class Backlog<File extends StoredFile> {
  readonly #ledger: Ledger;
  readonly #settleMs: number;
  readonly #startFrom: Source['startFrom'];
  /** The last is next. */
  #queue: Work<File>[] = [];
  #bytes = 0;
  #unsettled = new Map<string, { readonly stamp: string; readonly since: number }>();
  /** What was there at the first listing, and had yet to settle. */
  #awaited: { names: string[]; readonly until: number } | undefined;

  constructor(ledger: Ledger, settleMs: number, startFrom: Source['startFrom']) {
    this.#ledger = ledger;
    this.#settleMs = settleMs;
    this.#startFrom = startFrom;
  }

  get next(): Work<File> | undefined {
    return this.#queue.at(-1);
  }

  /** A guess at the rows to come. Later files that have not settled do not count, or a busy folder would stop time. */
  get lag(): number {
    return this.#queue.length + Math.floor(this.#bytes / usualRowBytes) + (this.#awaited?.names.length ?? 0);
  }

  shift(): void {
    this.#bytes -= this.#queue.pop()?.file?.size ?? 0;
  }

  /** Call it only when no work is left, and no file is open. */
  take(listing: readonly File[], now: number): void {
    const isFirst = this.#awaited === undefined;
    if (isFirst && !this.#ledger.place) this.#skipOld(listing);
    const moved = this.#noteGone(listing, now);
    const resumed = this.#resume(listing);
    const unsettled = new Map<string, { stamp: string; since: number }>();
    const due: (Work<File> & { file: File })[] = [];
    for (const file of listing) {
      // An empty file has only just been created.
      const work = file === resumed?.file || file.size === 0 ? undefined : this.#workFor(file, moved, isFirst);
      if (!work) continue;
      const before = this.#unsettled.get(file.name);
      const since = before?.stamp === file.stamp ? before.since : now;
      const isRetry = work.kind === 'read' && work.isRetry;
      if (file.isWhole || isRetry || now - since >= this.#settleMs) due.push(work);
      else unsettled.set(file.name, { stamp: file.stamp, since });
    }
    this.#unsettled = unsettled;
    const { names, until } = this.#awaited ?? {
      names: [...unsettled.keys()],
      until: now + this.#settleMs + patienceMs,
    };
    this.#awaited = { names: now < until ? names.filter((name) => unsettled.has(name)) : [], until };

    due.sort(({ file: a }, { file: b }) => b.modified - a.modified || (a.name < b.name ? 1 : -1));
    this.#queue = resumed ? [...due, resumed] : due;
    this.#bytes = this.#queue.reduce((sum, { file }) => sum + (file?.size ?? 0), 0);
  }

  #skipOld(listing: readonly File[]): void {
    if (this.#startFrom === 'earliest') return;
    for (const { name, stamp, identity, modified } of listing) {
      if (this.#startFrom === 'latest' || modified < this.#startFrom) {
        this.#ledger.set(name, { outcome: 'skipped', stamp, identity });
      }
    }
  }

  /** Returns the files that are gone, by their identity. */
  #noteGone(listing: readonly File[], now: number): Map<string, Known> {
    const present = new Map(listing.map(({ name, identity }) => [name, identity]));
    const identities = new Set(listing.flatMap(({ identity }) => identity ?? []));
    const gone = new Map<string, Known>();
    for (const [name, known] of this.#ledger.files) {
      // As when a log is rotated: the file goes by another name, and a new one by its own.
      const wasRotated = present.get(name) !== known.identity && identities.has(known.identity ?? '');
      if (present.has(name) && !wasRotated) continue;
      if (known.identity) gone.set(known.identity, known);
      if (known.goneAt === undefined) this.#ledger.set(name, { ...known, goneAt: now });
      else if (now - known.goneAt >= rememberedMs) this.#ledger.set(name, null);
    }
    return gone;
  }

  #resume(listing: readonly File[]): Work<File> | undefined {
    const from = this.#ledger.place?.bookmark;
    if (!from) return undefined;
    const file =
      listing.find(({ identity, stamp }) => identity && identity === from.identity && stamp === from.stamp) ??
      listing.find(({ name }) => name === from.name);
    return file?.stamp === from.stamp ? { kind: 'read', file, from } : { kind: 'cut short', file, from };
  }

  #workFor(file: File, moved: ReadonlyMap<string, Known>, isFirst: boolean): (Work<File> & { file: File }) | undefined {
    const own = this.#ledger.files.get(file.name);
    const same = [own, moved.get(file.identity ?? '')].find((known) => known?.stamp === file.stamp);
    if (!same) return { kind: own?.outcome === 'read' && own.goneAt === undefined ? 'changed' : 'read', file };
    // A new name may say what the format is, and a new start may come with a mended manifest.
    if (same.outcome === 'failed' && (isFirst || same !== own)) return { kind: 'read', file, isRetry: same === own };
    if (same !== own || same.goneAt !== undefined) this.#ledger.set(file.name, { ...same, goneAt: undefined });
    return undefined;
  }
}
