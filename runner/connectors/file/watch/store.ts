import type { Scratch } from '../../../duck/scratch.ts';
import type { DataFile } from '../../../formats/byte-stream.ts';

export interface StoredFile {
  /** A full path or URL. */
  readonly name: string;
  /** Changes with the content, and is the same for every worker. */
  readonly stamp: string;
  /** Stays through a rename, where there is such a thing. */
  readonly identity?: string;
  readonly size: number;
  /** In epoch milliseconds. */
  readonly modified: number;
  /** Whether it is certain that nobody is still writing it. */
  readonly isWhole: boolean;
}

export interface Fetched {
  readonly file: DataFile;
  /** Whether the bytes at its path are still those that were listed. */
  isIntact(): Promise<boolean>;
  release(): Promise<void>;
}

/** A place that is watched for files. */
export interface Store<File extends StoredFile = StoredFile> {
  readonly path: string;
  /** The least time between two listings. */
  readonly pollMs: number;
  /** Without temporary names. Nothing if the folder itself is not there. */
  list(signal: AbortSignal): Promise<File[] | undefined>;
  /** Nothing if the file has changed or gone since it was listed. */
  fetch(file: File, scratch: Scratch, signal: AbortSignal): Promise<Fetched | undefined>;
  close(): void;
}
