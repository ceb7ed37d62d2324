import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bytesIn, memoryOf } from '../../../../cli/process-usage.ts';
import type { Environment } from '../../../../runner/connectors/secrets/secret.ts';
import { packageRoot } from '../../../../runner/manifest/packs.ts';
import type { Order, Reply, Tasks } from '../engine/messages.ts';
import { QueryError } from '../failure.ts';
import { type Limits, mebibyte } from '../limits.ts';
import { outOfDisk, outOfMemory } from './overruns.ts';

export const folderPrefix = 'weir-query-';

/** How the machine finds libraries and whom it trusts. Nothing else of the console's environment is passed on. */
const inherited = ['LD_LIBRARY_PATH', 'NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', 'SSL_CERT_DIR'];
const watchEveryMs = process.platform === 'linux' ? 20 : 200;
/** About what Node, Weir and the readers' buffers take beside DuckDB. */
const overhead = 150 * mebibyte;

export interface ProcessOptions {
  readonly limits: Limits;
  /** Where relative paths start. */
  readonly folder?: string;
  readonly environment: Environment;
}

/** A child of the console that runs users' SQL. It holds no token, and it is killed to stop a query. */
export class QueryProcess {
  /** Its temporary folder, which goes with it. */
  readonly folder: string;
  readonly #child: ChildProcess;
  readonly #limits: Limits;
  /** Gives the reason, once the process and its folder are gone. */
  readonly #ended: Promise<unknown>;
  #reason: unknown;
  /** Orders sent before it listens would be lost. */
  #isReady = false;
  #onEnd: ((reason: unknown) => void) | undefined;

  constructor(scratch: string, { limits, folder, environment }: ProcessOptions) {
    this.folder = mkdtempSync(join(scratch, folderPrefix));
    this.#limits = limits;
    const child = fork(join(packageRoot(), 'bin', 'weir.js'), ['queries'], {
      cwd: folder ?? this.folder,
      env: {
        ...Object.fromEntries(inherited.map((name) => [name, environment[name]])),
        TMPDIR: this.folder,
        // Otherwise freed memory would count against the limit for a second.
        DUCKDB_JE_MALLOC_CONF: 'dirty_decay_ms:0,muzzy_decay_ms:0',
      },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      serialization: 'advanced',
    });
    this.#child = child;
    // If the kernel has to choose, it should take this process and not the console.
    if (process.platform === 'linux') writeFile(`/proc/${child.pid}/oom_score_adj`, '1000').catch(() => {});
    child.once('message', () => {
      this.#isReady = true;
    });
    this.#ended = new Promise<string>((resolve) => {
      child.on('exit', (code, signal) => resolve(signal ? `was killed by ${signal}` : `ended with code ${code}`));
      child.on('error', (error) => child.pid === undefined && resolve(`could not start (${error.message})`));
    }).then(async (how) => {
      const message = `The query's process ${how}. The machine may be short of memory. Narrow the query, and run it again.`;
      this.#reason ??= new QueryError('limit', message);
      await rm(this.folder, { recursive: true, force: true }).catch(() => {});
      this.#onEnd?.(this.#reason);
      return this.#reason;
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get isAlive(): boolean {
    return this.#reason === undefined;
  }

  memory(): Promise<number> {
    return memoryOf(this.pid ?? -1);
  }

  async ask<Task extends keyof Tasks>(task: Task, given: Tasks[Task]['given']): Promise<Tasks[Task]['answer']> {
    if (!this.#isReady) await this.#next();
    const memoryBytes = (this.#limits.memoryBytes - overhead) * 0.6;
    this.#child.send({ task, given, memoryBytes } satisfies Order<Task>, () => {});
    const done = new AbortController();
    void this.#watch(done.signal);
    const reply = (await this.#next().finally(() => done.abort())) as Reply;
    if ('answer' in reply) return reply.answer as Tasks[Task]['answer'];
    if ('failure' in reply) throw new QueryError(reply.failure.reason, reply.failure.message, reply.failure.span);
    throw await this.kill(new Error(`A query process failed: ${reply.fault}`));
  }

  /** What is being asked of it fails with `reason`. */
  kill(reason: unknown = new Error('The query process was ended.')): Promise<unknown> {
    this.#reason ??= reason;
    this.#child.kill('SIGKILL');
    return this.#ended;
  }

  /** Its next message. A race with its end would keep every result in memory for as long as it lives. */
  async #next(): Promise<unknown> {
    if (!this.isAlive) throw await this.#ended;
    return new Promise((resolve, reject) => {
      this.#onEnd = reject;
      this.#child.once('message', (message) => this.isAlive && resolve(message));
    });
  }

  async #watch(done: AbortSignal): Promise<void> {
    const { memoryBytes, diskBytes } = this.#limits;
    for (let turn = 1; !done.aborted && this.isAlive; turn++) {
      if ((await this.memory()) > memoryBytes) await this.kill(outOfMemory(memoryBytes));
      else if (turn % 5 === 0 && (await bytesIn(this.folder)) > diskBytes) await this.kill(outOfDisk(diskBytes));
      await sleep(watchEveryMs);
    }
  }
}
