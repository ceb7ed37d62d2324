import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { weirCommand } from '../bench/weir-command.ts';
import { type Command, lastLines, RigError } from '../rig/commands.ts';
import type { KafkaProxy } from './proxy.ts';

/** `weir run` does not wait for a broker that is down when it starts, so it is started again, as its user would. */
const gaveUpAtStart = /^Error: Cannot reach the Kafka broker.*\nFailed after .* Rows: 0 read/m;

/** A `weir run` process, with a network of its own. */
export class Worker {
  readonly network: KafkaProxy;
  /** Its exit code, or null after a signal. */
  readonly ended: Promise<number | null>;
  printed = '';
  /** Whether its end would be no surprise. */
  isMeantToEnd = false;
  isAlive = true;
  #child!: ChildProcess;

  /** `scratch` is its temporary folder, which a killed process cannot clear. */
  constructor(args: readonly string[], network: KafkaProxy, scratch: string) {
    this.network = network;
    this.ended = this.#run(weirCommand('run', ...args), { ...process.env, TMPDIR: scratch });
  }

  get pid(): number | undefined {
    return this.#child.pid;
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
    if (code !== 0 && code !== null && !gaveUpAtStart.test(this.printed)) throw this.failure();
  }

  failure(): RigError {
    const ending = this.#child.exitCode ?? this.#child.signalCode;
    return new RigError(`Worker ${this.pid} ended with ${ending}:\n${lastLines(this.printed, 12)}`);
  }

  async #run([program, ...args]: Command, env: NodeJS.ProcessEnv): Promise<number | null> {
    do {
      this.printed = '';
      this.#child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], env });
      this.#child.stderr?.setEncoding('utf8').on('data', (text: string) => {
        this.printed += text;
      });
      await once(this.#child, 'close');
    } while (!this.isMeantToEnd && gaveUpAtStart.test(this.printed));
    this.isAlive = false;
    return this.#child.exitCode;
  }
}
