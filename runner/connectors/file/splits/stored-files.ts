import { JobError } from '../../../errors.ts';
import type { ByteRange, DataFile } from '../../../formats/byte-stream.ts';
import type { FileAccess } from '../file-set.ts';

/** One version of a file, as any process can find it again. Plain JSON. */
export interface StoredFile {
  /** Its path or key. */
  readonly name: string;
  readonly size: number;
  readonly stamp: string;
}

/** The files of an input, for processes that each read some. */
export interface StoredFiles extends FileAccess {
  list(): Promise<StoredFile[]>;
  labelOf(stored: StoredFile): string;
  /** With `ranges`, only those bytes need be at the file's path in its turn, each in its own place. */
  fileOf(stored: StoredFile, ranges?: readonly ByteRange[]): DataFile;
  /** False if reading the file now could give bytes of another version. */
  isUnchanged(stored: StoredFile): Promise<boolean>;
}

/** Fails if a file is not the listed version, before or after `read`. That also explains a failure of `read`. */
export async function whileUnchanged<Result>(
  files: StoredFiles,
  listed: readonly StoredFile[],
  read: () => Promise<Result>,
): Promise<Result> {
  async function check(): Promise<void> {
    for (const file of listed) if (!(await files.isUnchanged(file))) throw inputChanged(files.labelOf(file));
  }
  await check();
  return read().finally(check);
}

export function inputChanged(label: string): JobError {
  const message = `${label} was changed or removed after the run had shared it out among its workers. Run the job again once the file is written.`;
  return new JobError('InputChanged', message, { permanent: true });
}
