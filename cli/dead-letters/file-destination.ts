import { createWriteStream } from 'node:fs';
import { mkdir, realpath, rename, rm } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { statIfThere } from '../../runner/connectors/file/find-files.ts';
import { harmless } from '../../runner/connectors/standard/table.ts';
import { JobError } from '../../runner/errors.ts';
import { typeByExtension } from '../../runner/formats/dialect.ts';
import { describeFileError } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { counted } from '../figures.ts';
import { print } from '../print.ts';
import { isFolder, shellWord } from '../shell-paths.ts';
import type { Destination } from './destination.ts';
import { type Refusal, refusalToWrite } from './routes.ts';
import type { StoredLetter } from './stored-letter.ts';

/** Rows that can share a file: those of one input, with one header and one delimiter. */
interface Sheet {
  readonly input: string;
  readonly header: string | undefined;
  /** One under which the job reads the rows as it did. Records of a topic are found out by their content. */
  readonly extension: string;
  readonly types: readonly (string | undefined)[];
  readonly rows: Uint8Array[];
}

const lineFeed = Buffer.from('\n');
const rowsAtOnce = 1000;

/** Writes rows as a file that the job can read in place of their input. */
export class FileDestination implements Destination {
  readonly #output: string;
  readonly #dryRun: boolean;
  /** What must not be replaced. */
  readonly #precious: Set<string>;
  readonly #sheets = new Map<string, Sheet>();
  readonly #said: string[] = [];

  constructor(output: string, dryRun: boolean, precious: readonly string[]) {
    this.#output = output;
    this.#dryRun = dryRun;
    this.#precious = new Set(precious);
  }

  async refusalOf(letter: StoredLetter): Promise<Refusal | undefined> {
    if (letter.origin.kind === 'file') this.#precious.add(letter.origin.path);
    return refusalToWrite(letter);
  }

  async add(letter: StoredLetter): Promise<void> {
    const { input, origin } = letter;
    const { delimiter, header } = origin.kind === 'file' ? origin : {};
    const key = JSON.stringify([input, origin.kind, delimiter, header]);
    const sheet = this.#sheets.get(key) ?? { input, header, ...namingOf(letter), rows: [] };
    this.#sheets.set(key, sheet);
    sheet.rows.push(lineOf(letter, delimiter));
  }

  async finish(): Promise<void> {
    const files = this.#files();
    for (const { path } of files) await this.#refuseToReplace(path);
    for (const { path, sheet } of files) {
      if (!this.#dryRun) await (path === '-' ? printSheet(sheet) : writeSheet(sheet, path));
      const rows = `${counted(sheet.rows.length, 'row')} of "${sheet.input}"`;
      const advice =
        path === '-' ? 'standard output' : `${path}. To read it: --input ${shellWord(`${sheet.input}=${path}`)}`;
      this.#said.push(`${this.#dryRun ? 'Would write' : 'Wrote'} ${rows} to ${advice}`);
    }
  }

  describe(): string[] {
    return this.#said;
  }

  async close(): Promise<void> {}

  #files(): { path: string; sheet: Sheet }[] {
    const output = this.#output;
    const sheets = [...this.#sheets.values()];
    if (output.endsWith('/') || (output !== '-' && isFolder(output))) {
      return sheets.map((sheet, index) => {
        const name = `${sheet.input.replace(/[^\w-]/g, '_')}-${index + 1}${sheet.extension}`;
        return { path: join(output, name), sheet };
      });
    }
    const [sheet, other] = sheets;
    if (!sheet) return [];
    if (other) {
      const differ = other.input === sheet.input ? 'come from files of different layouts' : 'are of several inputs';
      throw new UsageError([
        `--output ${output}: the rows ${differ}, and cannot share a file. Name a folder, ending in /, or choose with --of INPUT or --since.`,
      ]);
    }
    if (!sheet.types.includes(typeByExtension(output))) {
      throw new UsageError([
        `--output ${output}: rows are written as they came, and would be misread under that name. End it in ${sheet.extension}.`,
      ]);
    }
    return [{ path: output, sheet }];
  }

  async #refuseToReplace(path: string): Promise<void> {
    const target = path === '-' ? undefined : await statIfThere(path);
    if (!target?.isFile()) return;
    for (const precious of this.#precious) {
      const found = await statIfThere(precious).catch(() => undefined);
      if (found?.ino !== target.ino || found.dev !== target.dev) continue;
      throw new UsageError([`--output would replace ${harmless(precious)}, which is an input. Choose another name.`]);
    }
  }
}

// An extension that contradicts the job's format would make `--input` drop that format's delimiter and quote.
function namingOf({ origin }: StoredLetter): Pick<Sheet, 'extension' | 'types'> {
  if (origin.kind === 'kafka') return { extension: '.txt', types: [undefined, 'jsonl', 'csv', 'tsv'] };
  if (origin.kind !== 'file' || origin.delimiter === undefined)
    return { extension: '.jsonl', types: [undefined, 'jsonl'] };
  const type = typeByExtension(origin.path);
  if (type === 'csv' || type === 'tsv') return { extension: `.${type}`, types: [undefined, type] };
  return { extension: '.txt', types: [undefined, origin.delimiter === '\t' ? 'tsv' : 'csv'] };
}

/** A record's JSON may be indented, and a file's may not. */
function lineOf({ raw }: StoredLetter, delimiter: string | undefined): Uint8Array {
  const bytes = Buffer.from(raw ?? []);
  const isJson = delimiter === undefined && /^\s*\{/.test(bytes.toString('latin1', 0, 64));
  return isJson && bytes.includes(0x0a) ? bytes.map((byte) => (byte === 0x0a || byte === 0x0d ? 0x20 : byte)) : bytes;
}

function* piecesOf({ header, rows }: Sheet): Generator<Buffer> {
  if (header !== undefined) yield Buffer.from(`${header}\n`);
  for (let at = 0; at < rows.length; at += rowsAtOnce) {
    yield Buffer.concat(rows.slice(at, at + rowsAtOnce).flatMap((row) => [row, lineFeed]));
  }
}

async function printSheet(sheet: Sheet): Promise<void> {
  for (const piece of piecesOf(sheet)) {
    const lines = piece.subarray(0, -1);
    const shown = process.stdout.isTTY ? lines.toString().replace(/[^\n\t]+/g, harmless) : lines;
    if (!(await print(shown))) return;
  }
}

async function writeSheet(sheet: Sheet, path: string): Promise<void> {
  const found = await statIfThere(path);
  if (found?.isCharacterDevice() && path !== '/dev/null') {
    throw new UsageError([`--output ${path}: this is a device. Name a file, or - for standard output.`]);
  }
  const target = found?.isFile() ? await realpath(path) : path;
  // A rename would replace a pipe.
  const staged = found && !found.isFile() ? path : join(dirname(target), `.${basename(target)}.${process.pid}`);
  try {
    await mkdir(dirname(target), { recursive: true });
    const file = createWriteStream(staged);
    await (extname(path) === '.gz' ? pipeline(piecesOf(sheet), createGzip(), file) : pipeline(piecesOf(sheet), file));
    if (staged !== path) await rename(staged, target);
  } catch (cause) {
    if (staged !== path) await rm(staged, { force: true }).catch(() => {});
    const message = `cannot write ${path}: ${describeFileError(cause as NodeJS.ErrnoException)}`;
    throw new JobError('OutputFailed', message, { permanent: true, cause });
  }
}
