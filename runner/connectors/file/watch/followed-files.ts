import { JobError } from '../../../errors.ts';
import type { Original } from '../../../formats/file-originals.ts';
import { loadFiles } from '../../../formats/read-files.ts';
import type { Shape } from '../../../formats/shape.ts';
import type { Source } from '../../../job.ts';
import type { FollowedInput, LoadContext, Portion } from '../../connector.ts';
import { Backlog, type Work } from './backlog.ts';
import { type Bookmark, type Known, Ledger } from './ledger.ts';
import { OpenFile } from './open-file.ts';
import type { Store, StoredFile } from './store.ts';

/** The rows that one file gave to the last portion. */
interface Piece {
  readonly file: OpenFile;
  readonly inFile: number;
  readonly inPortion: number;
  readonly rows: number;
}

const portionLimits = { files: 100, ms: 1000 };
const largeBytes = 16 * 1024 * 1024;
/** Faults of the job, which the next file would meet as well. */
const stoppingReasons = ['TooManyRejected', 'WrongFormat'];

/** Reads each file that appears in a store once. */
export class FollowedFiles<File extends StoredFile> implements FollowedInput {
  readonly #store: Store<File>;
  readonly #ledger: Ledger;
  readonly #backlog: Backlog<File>;
  #open: OpenFile | undefined;
  #bookmark: Bookmark | undefined;
  #pieces: Piece[] = [];
  #nextLook = 0;
  #isMissing = false;
  #gaveLast = false;

  constructor(store: Store<File>, source: Source, journal: readonly string[], settleMs: number) {
    this.#store = store;
    this.#ledger = new Ledger(source.name, journal);
    this.#backlog = new Backlog(this.#ledger, settleMs, source.startFrom);
    this.#bookmark = this.#ledger.place?.bookmark;
  }

  async next(shape: Shape, table: string, mostRows: number, context: LoadContext): Promise<Portion> {
    await this.#closeFinished();
    await loadFiles([], shape, table, context);
    const looks = !this.#open && !this.#backlog.next && Date.now() >= this.#nextLook;
    if (looks) await this.#look(shape, context);
    const hadWork = this.#open !== undefined || this.#backlog.next !== undefined;
    const rows = await this.#fill(shape, table, mostRows, context);

    const left = (this.#open?.left ?? 0) + this.#backlog.lag;
    const held = left > 0 || this.#bookmark !== undefined;
    const entries = this.#ledger.advance({ held, bookmark: this.#bookmark });
    this.#gaveLast = entries.length > 0;
    // More may have come while the backlog was read.
    const isStale = hadWork && !looks;
    if (isStale) this.#nextLook = 0;
    // Not the file's own time, which a move or a long upload leaves so far back that its rows would be late.
    return { rows, entries, arrivals: Date.now(), order: held ? 'partial' : 'last', lag: left || Number(isStale) };
  }

  summary(): string[] {
    return this.#ledger.summary();
  }

  async originals(shape: Shape, rows: readonly number[]): Promise<Map<number, Original>> {
    const found = new Map<number, Original>();
    for (const { file, inFile, inPortion, rows: count } of this.#pieces) {
      const own = rows.filter((row) => row >= inPortion && row < inPortion + count);
      const shift = inFile - inPortion;
      const originals = await file.originals(
        shape,
        own.map((row) => row + shift),
      );
      for (const [row, original] of originals) found.set(row - shift, original);
    }
    return found;
  }

  async close(): Promise<void> {
    await this.#closeFinished();
    await this.#open?.close();
    this.#open = undefined;
    this.#store.close();
  }

  async #look(shape: Shape, context: LoadContext): Promise<void> {
    const began = Date.now();
    const listing = await this.#store.list(context.signal);
    const now = Date.now();
    // However many files there are, listing them takes at most a fifth of the time.
    this.#nextLook = now + Math.max(this.#store.pollMs, 4 * (now - began));
    if (listing) this.#backlog.take(listing, now);
    else if (!this.#isMissing)
      context.warn(`${shape.name}: there is nothing at ${this.#store.path} yet. Waiting for it.`);
    this.#isMissing = !listing;
  }

  async #fill(shape: Shape, table: string, mostRows: number, context: LoadContext): Promise<number> {
    const deadline = performance.now() + portionLimits.ms;
    let [rows, given] = [0, 0];
    for (let files = 0; files < portionLimits.files && given < mostRows && performance.now() < deadline; files++) {
      if (!this.#open) {
        const work = this.#backlog.next;
        // The transaction that holds the last portion may still be open, and must not wait for a long load.
        if (!work || ((work.file?.size ?? 0) > largeBytes && (files > 0 || this.#gaveLast))) break;
        this.#backlog.shift();
        this.#open = await this.#begin(work, shape, context);
      }
      const file = this.#open;
      if (!file) continue;
      const inFile = file.bookmark.rows;
      const some = await file.give(table, mostRows - given, context);
      this.#pieces.push({ file, inFile, inPortion: rows, rows: some.rows });
      rows += some.rows;
      given += some.rows + some.letters;
      this.#bookmark = file.bookmark;
      if (file.left === 0) this.#finish(file.stored, 'read');
    }
    if (given > 0) context.progress(given);
    return rows;
  }

  /** Nothing, unless there are rows to give. */
  async #begin(work: Work<File>, shape: Shape, context: LoadContext): Promise<OpenFile | undefined> {
    if (work.kind === 'read') return this.#load(work, shape, context);
    const { name } = work.kind === 'changed' ? work.file : work.from;
    const cause =
      work.kind === 'changed'
        ? 'it has changed since it was read, and is not read again. Put new rows in a file with a new name. If it was still being written, raise settle, or write it under a hidden name and rename it.'
        : `it ${work.file ? 'changed' : 'was removed'} while the job was stopped in the middle of it, so only the first ${work.from.rows} of its ${work.from.total} rows were read. Put the others in a file with a new name.`;
    await setAside(name, cause, shape, context);
    this.#finish(work.kind === 'changed' ? work.file : (work.file ?? work.from), 'read');
    return undefined;
  }

  async #load(work: Work<File> & { kind: 'read' }, shape: Shape, context: LoadContext): Promise<OpenFile | undefined> {
    const { file, from, isRetry } = work;
    const fetched = await this.#store.fetch(file, context.database.scratch, context.signal);
    if (fetched) {
      const open = new OpenFile(file, fetched, context.database);
      const failure = await open.load(shape, context, from).then(
        () => undefined,
        (error: unknown) => error,
      );
      const isIntact = await fetched.isIntact();
      if (isIntact && !failure) return open;
      await open.close();
      context.signal.throwIfAborted();
      if (isIntact) {
        if (from || shape.maxRejected === 0 || !isFaultOfFile(failure)) throw failure;
        const cause = `${withoutPlace(failure.message, file.name)} None of its rows were read. It is tried again when it changes.`;
        if (!isRetry) await setAside(file.name, cause, shape, context);
        this.#finish(file, 'failed');
        return undefined;
      }
    }
    if (from) return this.#begin({ kind: 'cut short', file, from }, shape, context);
    // It has changed or gone, and none of it was given: the next listing decides anew.
    return undefined;
  }

  #finish({ name, stamp, identity }: Pick<StoredFile, 'name' | 'stamp' | 'identity'>, outcome: Known['outcome']): void {
    this.#ledger.set(name, { outcome, stamp, identity });
    [this.#open, this.#bookmark] = [undefined, undefined];
  }

  async #closeFinished(): Promise<void> {
    for (const { file } of this.#pieces.splice(0)) if (file !== this.#open) await file.close();
  }
}

function isFaultOfFile(error: unknown): error is JobError {
  return error instanceof JobError && error.permanent && !stoppingReasons.includes(error.reason);
}

function withoutPlace(message: string, name: string): string {
  const after = message.includes(name) ? message.slice(message.indexOf(name) + name.length) : '';
  return /^\)?: /.test(after) ? after.replace(/^\)?: /, '') : message;
}

/** A letter about a whole file, which stays where it is. */
async function setAside(path: string, cause: string, { name }: Shape, context: LoadContext): Promise<void> {
  context.warn(`${name} (${path}): ${cause}`);
  await context.reject([{ kind: 'rejected', input: name, origin: { kind: 'file', path }, cause, raw: null }]);
}
