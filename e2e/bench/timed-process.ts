import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, lastLines } from '../rig/commands.ts';

export const gnuTime = '/usr/bin/time';

export interface Usage {
  readonly exitCode: number;
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
  readonly peakMiB: number;
}

/** A command under GNU time, which reports the kernel's own account of the whole process, even of one that was killed. */
export class TimedProcess {
  readonly #folder: string;
  readonly #exit: Promise<unknown[]>;
  #running = true;

  constructor(command: Command, folder: string) {
    mkdirSync(folder);
    this.#folder = folder;
    const log = openSync(join(folder, 'log'), 'w');
    const args = ['--quiet', '--format=%e %U %S %M', '--output=usage', 'sh', '-c', 'echo $$ >pid; exec "$@"', 'sh'];
    const child = spawn(gnuTime, [...args, ...command], { cwd: folder, stdio: ['ignore', log, log] });
    closeSync(log);
    this.#exit = once(child, 'exit').finally(() => {
      this.#running = false;
    });
  }

  get running(): boolean {
    return this.#running;
  }

  /** The command's own, once it has started. */
  get pid(): number {
    return Number(this.#read('pid'));
  }

  printed(): string {
    return lastLines(this.#read('log'));
  }

  /** Kills the command if it still runs, so that it is not charged for shutting down. */
  async end(): Promise<Usage> {
    if (this.#running) process.kill(this.pid, 'SIGKILL');
    const [exitCode] = await this.#exit;
    const [wallSeconds = 0, user = 0, system = 0, peakKiB = 0] = this.#read('usage').split(' ').map(Number);
    return { exitCode: Number(exitCode), wallSeconds, cpuSeconds: user + system, peakMiB: peakKiB / 1024 };
  }

  #read(name: string): string {
    return readFileSync(join(this.#folder, name), 'utf8');
  }
}
