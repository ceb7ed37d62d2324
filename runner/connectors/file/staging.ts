import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { syncFolder, syncPath } from './sync.ts';

/** Makes one file of the parts that were staged for a name, and gives its path. `spare` is free for that. */
export type Assemble = (parts: readonly string[], spare: string) => Promise<string>;

const filesAtOnce = 16;

/**
 * Where a sink's batches wait: `ROOT/.weir-v1-SINK-BATCH/`, with the folders of the final names and the files as
 * `.NAME.PART`. All that publishing needs is on the disk, so any process can do it, any number of times.
 */
export class Staging {
  readonly #root: string;
  readonly #prefix: string;

  constructor(root: string, sink: string) {
    this.#root = root;
    this.#prefix = `.weir-v1-${createHash('sha256').update(sink).digest('hex').slice(0, 8)}-`;
  }

  pathOf(batch: string, name: string, part: number): string {
    return join(this.#folder(batch), dirname(name), `.${basename(name)}.${part}`);
  }

  /** Makes files durable, and the folders that lead to them. */
  async sync(paths: readonly string[]): Promise<void> {
    await inGroups(paths, syncPath);
    await this.#syncFolders(paths);
  }

  async publish(batch: string, assemble: Assemble): Promise<void> {
    const staged = await this.#list(batch);
    for (const [name, parts] of staged) {
      const target = join(this.#root, name);
      if (dirname(target) !== this.#root) await mkdir(dirname(target), { recursive: true });
      // A name of its own, since a worker that thaws may assemble the same file as its successor.
      await publishFile(parts, target, () => assemble(parts, join(this.#folder(batch), `.spare-${randomUUID()}`)));
    }
    await this.#syncFolders([...staged.keys()].map((name) => join(this.#root, name)));
    await this.remove(batch);
  }

  async remove(batch: string): Promise<void> {
    await rm(this.#folder(batch), { recursive: true, force: true });
  }

  async batches(): Promise<string[]> {
    const names = (await unlessGone(readdir(this.#root))) ?? [];
    return names.filter((name) => name.startsWith(this.#prefix)).map((name) => name.slice(this.#prefix.length));
  }

  #folder(batch: string): string {
    return join(this.#root, this.#prefix + batch);
  }

  /** The parts of each final name, in the order of the names. */
  async #list(batch: string): Promise<Map<string, string[]>> {
    const entries = new Set(await unlessGone(readdir(this.#folder(batch), { recursive: true })));
    const staged = new Map<string, string[]>();
    for (const entry of [...entries].sort()) {
      if (!/^\..+\.0$/s.test(basename(entry))) continue;
      const name = join(dirname(entry), basename(entry).slice(1, -2));
      const parts: string[] = [];
      while (entries.has(`${entry.slice(0, -1)}${parts.length}`)) parts.push(this.pathOf(batch, name, parts.length));
      staged.set(name, parts);
    }
    return staged;
  }

  async #syncFolders(files: readonly string[]): Promise<void> {
    const folders = new Set<string>();
    for (const file of files) {
      for (let path = file; path !== this.#root && path !== dirname(path); path = dirname(path))
        folders.add(dirname(path));
    }
    await inGroups([...folders], syncFolder);
  }
}

/** Without its first part, a name no longer counts as staged: another process has published it meanwhile. */
async function publishFile(parts: readonly string[], target: string, assemble: () => Promise<string>): Promise<void> {
  const [first = ''] = parts;
  try {
    const whole = await assemble();
    if (whole !== first) await syncPath(whole);
    await rename(whole, target);
    if (whole !== first) await rm(first, { force: true });
  } catch (error) {
    if (await unlessGone(stat(first))) throw error;
  }
}

async function inGroups(paths: readonly string[], action: (path: string) => Promise<void>): Promise<void> {
  for (let start = 0; start < paths.length; start += filesAtOnce) {
    await Promise.all(paths.slice(start, start + filesAtOnce).map(action));
  }
}

async function unlessGone<Result>(action: Promise<Result>): Promise<Result | undefined> {
  try {
    return await action;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
