import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { answerTo, Refusal } from '../../refusal.ts';
import type { NotebookEntry, NotebookList, SaveAnswer, SavedNotebook, SaveRequest } from '../api.ts';
import { slugOf } from '../slug.ts';
import type { NotebookFormat } from './format.ts';
import { merge } from './merge.ts';
import { readyNotebooks } from './ready.ts';
import { idPattern, type Shelf, type Stored } from './shelf.ts';

const mostAttempts = 30;

/** The notebooks that one visitor can open: those that come with Weir, and those on a shelf. */
export class Library {
  readonly #shelf: Shelf;
  readonly #format: NotebookFormat;

  constructor(shelf: Shelf, format: NotebookFormat) {
    this.#shelf = shelf;
    this.#format = format;
  }

  async list(): Promise<NotebookList> {
    const ready = [...readyNotebooks].map(([id, { title }]) => ({ id, title, ready: true }));
    const keptIn = this.#shelf.place;
    try {
      const saved: NotebookEntry[] = [];
      for (const stored of await this.#shelf.list()) {
        if (!readyNotebooks.has(stored.id)) saved.push(this.#entryOf(stored));
        // Reading many large ones must not hold up other users.
        await setImmediate();
      }
      return { notebooks: [...saved.sort((a, b) => a.title.localeCompare(b.title)), ...ready], keptIn };
    } catch (error) {
      const answer = answerTo(error);
      if (answer?.status !== 403) throw error;
      return {
        notebooks: ready,
        keptIn,
        notice: `Seeing saved notebooks takes the right to list ConfigMaps in ${keptIn}.`,
      };
    }
  }

  async open(id: string): Promise<SavedNotebook> {
    const ready = readyNotebooks.get(id);
    if (ready) return { id, revision: 'ready', ready: true, notebook: ready };
    const stored = await this.#shelf.read(this.#own(id));
    if (!stored) throw this.#missing(id);
    return { id, revision: stored.revision, ready: false, notebook: this.#format.read(stored.text) };
  }

  async create(value: unknown): Promise<SavedNotebook> {
    const notebook = this.#format.check(value);
    const text = this.#format.write(notebook);
    const slug = slugOf(notebook.title, 'notebook');
    for (let attempt = 1; attempt <= mostAttempts; attempt++) {
      const id = attempt === 1 ? slug : `${slug}-${attempt < 10 ? attempt : randomBytes(3).toString('hex')}`;
      // The pages use "new" for a notebook that has not been saved.
      const stored = readyNotebooks.has(id) || id === 'new' ? undefined : await this.#shelf.write(id, text);
      if (stored) return { id, revision: stored.revision, ready: false, notebook };
    }
    throw this.#contended();
  }

  /** One that was deleted meanwhile is stored again. */
  async save(id: string, request: SaveRequest): Promise<SaveAnswer> {
    const [mine, base] = [this.#format.check(request.notebook), this.#format.check(request.base)];
    for (let attempt = 1; attempt <= mostAttempts; attempt++) {
      const present = await this.#shelf.read(this.#own(id));
      const { notebook, conflicts } = merge(base, mine, present ? this.#format.read(present.text) : base);
      const stored = await this.#shelf.write(id, this.#format.write(notebook), present?.revision);
      const merged = !isDeepStrictEqual(notebook, mine);
      if (stored) return { id, revision: stored.revision, ready: false, notebook, merged, conflicts };
    }
    throw this.#contended();
  }

  /** Without a revision it goes whatever it holds, which is how one that cannot be opened is removed. */
  async remove(id: string, revision?: string): Promise<void> {
    const present = await this.#shelf.read(this.#own(id));
    if (!present) throw this.#missing(id);
    if (await this.#shelf.remove(id, revision || present.revision)) return;
    throw new Refusal(
      409,
      'Conflict',
      'Someone has changed this notebook since you opened it. Look at it again first.',
    );
  }

  #entryOf({ id, text, savedAt }: Stored): NotebookEntry {
    try {
      return { id, title: this.#format.read(text).title, ready: false, savedAt };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { id, title: id, ready: false, savedAt, problem: error.message };
    }
  }

  #own(id: string): string {
    if (readyNotebooks.has(id))
      throw new Refusal(403, 'Ready', 'This notebook comes with Weir. Save a copy to change it.');
    if (!idPattern.test(id)) throw this.#missing(id);
    return id;
  }

  #missing(id: string): Refusal {
    return new Refusal(404, 'NotFound', `There is no notebook "${id}" in ${this.#shelf.place}.`);
  }

  #contended(): Refusal {
    return new Refusal(409, 'Conflict', 'Something else keeps taking its place. Save again, or save a copy.');
  }
}
