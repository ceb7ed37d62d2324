import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Run } from '../results.ts';

interface Reading {
  readonly pid: number;
  readonly cpuSeconds: number;
  readonly memoryBytes: number;
}

const isLinux = process.platform === 'linux';
const ticksPerSecond = 100;

/** The CPU time from now on, and the peak memory, of some processes and of all that they start. */
export class Usage {
  readonly #roots: readonly number[];
  readonly #latest = new Map<number, Reading>();
  readonly #timer = setInterval(() => this.#look(), isLinux ? 50 : 250).unref();
  readonly #cpuBefore: number;

  constructor(roots: readonly number[]) {
    this.#roots = roots;
    this.#cpuBefore = this.#look().reduce((sum, { cpuSeconds }) => sum + cpuSeconds, 0);
  }

  end(): Pick<Run, 'cpuSeconds' | 'memoryBytes' | 'workerMemoryBytes'> {
    clearInterval(this.#timer);
    const readings = this.#look();
    return {
      cpuSeconds: readings.reduce((sum, { cpuSeconds }) => sum + cpuSeconds, -this.#cpuBefore),
      memoryBytes: readings.reduce((sum, { memoryBytes }) => sum + memoryBytes, 0),
      workerMemoryBytes: Math.max(0, ...readings.map(({ memoryBytes }) => memoryBytes)),
    };
  }

  /** A process that has ended keeps its last reading. */
  #look(): Reading[] {
    for (const reading of isLinux ? this.#roots.flatMap(fromProc) : fromPs(this.#roots)) {
      const memoryBytes = Math.max(reading.memoryBytes, this.#latest.get(reading.pid)?.memoryBytes ?? 0);
      this.#latest.set(reading.pid, { ...reading, memoryBytes });
    }
    return [...this.#latest.values()];
  }
}

function fromProc(pid: number): Reading[] {
  const read = (file: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, 'utf8');
    } catch {
      return '';
    }
  };
  const [user, system] = read('stat').split(') ').at(-1)?.split(' ').slice(11) ?? [];
  if (system === undefined) return [];
  const status = read('status');
  const kibibytes = Number((/^VmHWM:\s*(\d+)/m.exec(status) ?? /^VmRSS:\s*(\d+)/m.exec(status))?.[1] ?? 0);
  const children = read(`task/${pid}/children`).split(' ').filter(Boolean).map(Number);
  const cpuSeconds = (Number(user) + Number(system)) / ticksPerSecond;
  return [{ pid, cpuSeconds, memoryBytes: kibibytes * 1024 }, ...children.flatMap(fromProc)];
}

function fromPs(roots: readonly number[]): Reading[] {
  const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss=,time='], { encoding: 'utf8' });
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/));
  const below = (pid: number): Reading[] =>
    rows.flatMap(([own, parent, kibibytes, time = '']) => {
      if (Number(own) !== pid) return Number(parent) === pid ? below(Number(own)) : [];
      const cpuSeconds = time.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
      return [{ pid, cpuSeconds, memoryBytes: Number(kibibytes) * 1024 }];
    });
  return roots.flatMap(below);
}
