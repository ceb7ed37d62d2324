/** An id is part of a file's name, a ConfigMap's and a link. */
export const idPattern = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

export interface Stored {
  readonly id: string;
  readonly text: string;
  /** Changes with each write. */
  readonly revision: string;
  readonly savedAt?: string;
}

/** Where notebooks are kept. Each change names what it expects to replace, and gives nothing if something else is there. */
export interface Shelf {
  /** For people. */
  readonly place: string;
  list(): Promise<Stored[]>;
  read(id: string): Promise<Stored | undefined>;
  /** Without a revision, the id must be free. */
  write(id: string, text: string, revision?: string): Promise<Stored | undefined>;
  remove(id: string, revision: string): Promise<boolean>;
}
