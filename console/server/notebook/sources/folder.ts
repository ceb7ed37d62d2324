import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, isAbsolute, join, posix, relative, sep } from 'node:path';
import { findFiles } from '../../../../runner/connectors/file/find-files.ts';
import { literal } from '../../../../runner/duck/quote.ts';
import { didYouMean } from '../../../../runner/suggest.ts';
import type { SourceEntry, SourceGroup } from '../api.ts';
import { QueryError } from '../failure.ts';
import { type Source, spelled } from './source.ts';

const dataEnding = /\.(csv|tsv|tab|psv|txt|dat|json|jsonl|ndjson|parquet|pq|xlsx)(\.(gz|bz2|zstd?))?$/i;
const hadoopPart = /^part-[\w-]+(\.(gz|bz2|zstd?))?$/;
const credentialName =
  /credential|kubeconfig|(access|api|private)[_-]?keys?\b|(\b|_)(secrets?|passwords?)(\b|_keys?)|^(auth|token)\.(json|txt)/i;
const credentialText =
  /PRIVATE KEY-----|"(private_key|client_secret|client-key-data|refresh_token)"\s*:|"kind":\s*"(Secret|Config)"/;
const projectFile = /^(package(-lock)?|[tj]sconfig.*|biome)\.json$|^requirements\.txt$|^~\$/;
const bounds = { files: 500, folders: 200, depth: 4 };

export function looksLikePath(name: string): boolean {
  return /[/\\*]/.test(name) || dataEnding.test(name);
}

/** A file's name without its folders and endings. */
export function stemOf(path: string): string {
  return basename(path).replace(dataEnding, '');
}

/** The data files of the console's folder. Every path is judged by its text, and again by where it really leads. */
export class Folder {
  readonly #root: string;
  readonly #secrets: string | undefined;

  /** `secrets` is the folder of WEIR_SECRETS, in case that lies inside. */
  constructor(root: string, secrets?: string) {
    this.#root = root;
    this.#secrets = secrets;
  }

  async group(): Promise<SourceGroup> {
    const paths: string[] = [];
    const folders = [''];
    let isWhole = true;
    for (const [index, folder] of folders.entries()) {
      if (index >= bounds.folders || paths.length > bounds.files) {
        isWhole = false;
        break;
      }
      const found = await this.#entriesIn(folder, bounds.files + 1 - paths.length);
      paths.push(...found.files);
      if (folder.split('/').length < bounds.depth) folders.push(...found.folders);
      else isWhole &&= found.folders.length === 0;
    }
    const stems = paths.filter((path) => !path.includes('/')).map((path) => stemOf(path).toLowerCase());
    const sources = paths.slice(0, bounds.files).map((path): SourceEntry => {
      const stem = stemOf(path);
      const isPlain = !path.includes('/') && spelled(stem) === stem;
      const isAlone = stems.indexOf(stem.toLowerCase()) === stems.lastIndexOf(stem.toLowerCase());
      return { name: isPlain && isAlone ? stem : literal(path), label: path, kind: 'file', place: path };
    });
    const notice = "Not all files are listed. Name any other by its path, as in: from '2026/*.csv'";
    const isCut = !isWhole || paths.length > bounds.files;
    return { id: 'folder', kind: 'folder', title: basename(this.#root), sources, ...(isCut && { notice }) };
  }

  /** The files directly in the folder that have this name before their endings. */
  async named(stem: string): Promise<string[]> {
    const names = await readdir(this.#root).catch(() => []);
    const alike = names.filter((name) => stemOf(name).toLowerCase() === stem.toLowerCase() && !name.startsWith('.'));
    const causes = await Promise.all(alike.map((name) => this.#whyNot(name)));
    return alike.filter((_, index) => !causes[index]).sort();
  }

  /** The source of a path, a folder or a glob. */
  async at(written: string): Promise<Source> {
    const refuse = (cause: string) => new QueryError('forbidden', `'${written}' ${cause}`);
    const path = written.replace(/^(\.\/)+/, '');
    if (/^[a-z][\w+.-]*:\/\//i.test(path))
      throw refuse(`is an address, and a query reads only its sources. ${declare}`);
    // The alternatives of a glob are paths too.
    if (isAbsolute(path) || /^~\/|[{,(|]\/|(^|[/{,(|])\.\.|[\\\0]/.test(path)) throw refuse(outside);
    if (/(^|\/)\./.test(path)) throw refuse(hidden);

    const found = await findFiles(join(this.#root, path)).catch(() => undefined);
    if (!found?.length) {
      const known = (await this.group()).sources?.map(({ place }) => place) ?? [];
      const hint = didYouMean(path, known) || ` Paths start in ${this.#root}.`;
      throw new QueryError('query', `There is no file '${written}'.${hint}`);
    }
    const files = found.map((file) => relative(this.#root, file));
    for (const file of files) {
      const cause = await this.#whyNot(file);
      if (cause)
        throw refuse(file === posix.normalize(path) || cause === outside ? cause : `takes in ${file}, which ${cause}`);
    }
    const location = { kind: 'file', path: join(this.#root, path) } as const;
    return { parts: [stemOf(path)], readable: { location, files }, owner: 'console' };
  }

  async #entriesIn(folder: string, most: number): Promise<{ files: string[]; folders: string[] }> {
    const entries = await readdir(join(this.#root, folder), { withFileTypes: true }).catch(() => []);
    const found = { files: [] as string[], folders: [] as string[] };
    for (const entry of entries.sort((a, b) => a.name.localeCompare(b.name))) {
      const path = posix.join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules' || projectFile.test(entry.name)) continue;
      if (entry.isDirectory()) found.folders.push(path);
      else if (found.files.length < most && !(await this.#whyNot(path))) found.files.push(path);
    }
    return found;
  }

  async #whyNot(path: string): Promise<string | undefined> {
    const byName = whyNotNamed(path);
    if (byName) return byName;
    const real = await realpath(join(this.#root, path)).catch(() => undefined);
    if (!real) return 'cannot be opened. Check its permissions, or where it links to.';
    const byTarget = whyNotNamed(relative(await realpath(this.#root), real));
    if (byTarget) return byTarget;
    const secrets = this.#secrets && (await realpath(this.#secrets).catch(() => undefined));
    if (secrets && real.startsWith(secrets + sep)) return credentials;
    if (!(await stat(real)).isFile()) return 'is not an ordinary file.';
    return /\.(json|txt|dat)$/i.test(real) && credentialText.test(await startOf(real)) ? credentials : undefined;
  }
}

const declare = 'To read it, start the console with --input NAME=WHERE.';
const outside = `leads out of the console's folder. ${declare}`;
const hidden = `is hidden, and the notebook leaves such files alone. ${declare}`;
const credentials = `looks like a file of credentials, which the notebook leaves alone. ${declare}`;

function whyNotNamed(path: string): string | undefined {
  const parts = path.split(sep);
  if (isAbsolute(path) || parts.includes('..')) return outside;
  if (parts.some((part) => part.startsWith('.'))) return hidden;
  if (parts.some((part) => credentialName.test(part))) return credentials;
  const name = basename(path);
  return dataEnding.test(name) || hadoopPart.test(name)
    ? undefined
    : `does not have the ending of a data file. ${declare}`;
}

async function startOf(path: string): Promise<string> {
  const file = await open(path).catch(() => undefined);
  if (!file) return '';
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4096), 0, 4096, 0).finally(() => file.close());
  return buffer.toString('latin1', 0, bytesRead);
}
