import { mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { JobError } from '../errors.ts';

/** A private temporary folder. Bytes pass to and from DuckDB through files in it, which is faster than its appender. */
export class Scratch {
  readonly folder: string;
  #files = 0;

  private constructor(folder: string) {
    this.folder = folder;
  }

  static create(): Scratch {
    const prefix = `weir-${processNamespace()}-`;
    removeAbandoned(prefix);
    return new Scratch(mkdtempSync(join(tmpdir(), `${prefix}${process.pid}-`)));
  }

  /** A path that nothing else has. */
  path(name: string): string {
    return join(this.folder, `${this.#files++}-${name}`);
  }

  /** Puts the system's word that this folder is full into Weir's, and leaves any other error as it is. */
  explain(error: unknown): unknown {
    // A write to an open file names no path. Those who write elsewhere explain their own failures.
    const { code, path = this.folder, dest = path } = (error ?? {}) as NodeJS.ErrnoException & { dest?: string };
    if ((code !== 'ENOSPC' && code !== 'EDQUOT') || !dest.startsWith(this.folder)) return error;
    const message = `There is no room left in the temporary folder ${dirname(this.folder)}, where state and rows wait that do not fit in memory. Give it more room, or name another in TMPDIR.`;
    return new JobError('DiskFull', message, { permanent: false, cause: error });
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

// A process id means something only in its own namespace, and containers may share a temporary folder.
function processNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid').replace(/\D/g, '');
  } catch {
    return '0';
  }
}

function removeAbandoned(prefix: string): void {
  for (const name of readdirSync(tmpdir())) {
    const owner = name.startsWith(prefix) ? Number.parseInt(name.slice(prefix.length), 10) : Number.NaN;
    if (owner > 0 && hasEnded(owner)) {
      try {
        rmSync(join(tmpdir(), name), { recursive: true, force: true });
      } catch {
        // It belongs to another user.
      }
    }
  }
}

export function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
