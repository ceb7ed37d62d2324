import { execFile } from 'node:child_process';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** The memory that a process holds, measured from outside, so that a busy one cannot hide it. Zero once it has ended. */
export async function memoryOf(pid: number): Promise<number> {
  try {
    if (process.platform !== 'linux') {
      return Number((await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)])).stdout) * 1024;
    }
    const status = await readFile(`/proc/${pid}/status`, 'utf8');
    const kibibytes = [...status.matchAll(/^Vm(?:RSS|Swap):\s*(\d+)/gm)].map(([, amount]) => Number(amount));
    return kibibytes.reduce((sum, amount) => sum + amount * 1024, 0);
  } catch {
    return 0;
  }
}

/** The bytes of the files below a folder. Links count for nothing, and files may go meanwhile. */
export async function bytesIn(folder: string): Promise<number> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const sizes = entries.map(async (entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return bytesIn(path);
    return entry.isFile() ? ((await lstat(path).catch(() => undefined))?.size ?? 0) : 0;
  });
  return (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0);
}
