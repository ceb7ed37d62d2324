import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { weirCommand } from '../bench/weir-command.ts';
import { lastLines, RigError } from '../rig/commands.ts';
import type { KafkaProxy } from './proxy.ts';

/** A `weir run` process, with a network of its own. */
export class Worker {
  readonly network: KafkaProxy;
  /** Its exit code, or null after a signal. */
  readonly ended: Promise<number | null>;
  printed = '';
  /** Whether its end would be no surprise. */
  isMeantToEnd = false;
  readonly #child: ChildProcess;

  /** `scratch` is its temporary folder, which a killed process cannot clear. */
  constructor(args: readonly string[], network: KafkaProxy, scratch: string) {
    const [program, ...rest] = weirCommand('run', ...args);
    this.network = network;
    this.#child = spawn(program, rest, {
      stdio: ['ignore', 'ignore', 'pipe'],
      env: { ...process.env, TMPDIR: scratch },
    });
    this.#child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.printed += text;
    });
    this.ended = once(this.#child, 'close').then(([code]) => code);
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get isAlive(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  freeze(): void {
    this.#child.kill('SIGSTOP');
  }

  thaw(): void {
    this.#child.kill('SIGCONT');
  }

  async kill(): Promise<void> {
    this.isMeantToEnd = true;
    this.#child.kill('SIGKILL');
    await this.ended;
  }

  async stop(): Promise<void> {
    this.isMeantToEnd = true;
    this.#child.kill('SIGTERM');
    const code = await this.ended;
    // A process that has only just begun has no handler yet.
    if (code !== 0 && code !== null) throw this.failure();
  }

  failure(): RigError {
    const ending = this.#child.exitCode ?? this.#child.signalCode;
    return new RigError(`Worker ${this.pid} ended with ${ending}:\n${lastLines(this.printed, 12)}`);
  }
}
