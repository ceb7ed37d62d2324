import type { Notebook } from '../../../server/notebook/api.ts';
import { randomId } from './edits.ts';

/** Work that is not saved, kept in the browser so that it outlasts the page and the session. It holds no results. */
export interface Draft {
  readonly version: 1;
  readonly id: string;
  readonly at: number;
  readonly notebook: Notebook;
  /** What the work started from, by which a save merges it with what others have saved since. */
  readonly base: Notebook;
}

/** The id in the address of a notebook that was never saved. No saved one begins so. */
export const unsavedId = (): string => `~${randomId()}`;
export const isUnsaved = (id: string): boolean => id.startsWith('~');

/** Each page writes under a key of its own, so that two tabs with one notebook do not overwrite each other's work. */
export class Drafts {
  readonly #storage: Storage;
  readonly #prefix: string;
  readonly #writer = randomId();

  /** `owner` tells folders, users and namespaces apart. */
  constructor(storage: Storage, owner: readonly string[]) {
    this.#storage = storage;
    this.#prefix = `weir.draft ${JSON.stringify(owner)} `;
  }

  /** The newest of each notebook, newest first. */
  list(): Draft[] {
    const drafts = this.#all().map(({ draft }) => draft);
    return drafts.filter((draft, place) => drafts.findIndex(({ id }) => id === draft.id) === place);
  }

  /** This page's draft, or else the newest, which becomes this page's. A tab that still has it open writes it again. */
  take(id: string): Draft | undefined {
    const drafts = this.#all().filter(({ draft }) => draft.id === id);
    const found = drafts.find(({ key }) => key === this.#keyOf(id)) ?? drafts[0];
    if (found && found.key !== this.#keyOf(id) && this.keep(found.draft)) this.#storage.removeItem(found.key);
    return found?.draft;
  }

  /** False if the browser has no room. */
  keep({ id, notebook, base }: Pick<Draft, 'id' | 'notebook' | 'base'>): boolean {
    const draft: Draft = { version: 1, id, at: Date.now(), notebook, base };
    try {
      this.#storage.setItem(this.#keyOf(id), JSON.stringify(draft));
      return true;
    } catch {
      return false;
    }
  }

  drop(id: string): void {
    this.#storage.removeItem(this.#keyOf(id));
  }

  #keyOf(id: string): string {
    return `${this.#prefix}${this.#writer} ${id}`;
  }

  #all(): { key: string; draft: Draft }[] {
    const keys = Array.from({ length: this.#storage.length }, (_, place) => this.#storage.key(place) ?? '');
    const found = keys
      .filter((key) => key.startsWith(this.#prefix))
      .flatMap((key) => {
        try {
          const draft: Draft = JSON.parse(this.#storage.getItem(key) ?? '');
          return draft.version === 1 ? [{ key, draft }] : [];
        } catch {
          return [];
        }
      });
    return found.sort((a, b) => b.draft.at - a.draft.at);
  }
}
