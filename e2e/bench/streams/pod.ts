import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { WorkerStatus } from '../../../crds/worker.ts';
import { checkout } from '../../rig/checkout.ts';
import { lastLines, RigError } from '../../rig/commands.ts';
import { freePorts } from '../../rig/ports.ts';
import { weirCommand } from '../weir-command.ts';
import { inGroup } from './memory-limit.ts';

const patienceMs = 600_000;

export function streamJob(name: string, spec: object): object {
  return { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', metadata: { name, namespace: 'bench' }, spec };
}

function imageVariables(): Record<string, string> {
  const lines = readFileSync(join(checkout, 'runner/Containerfile'), 'utf8').match(/(?<=^ENV ).*/gm) ?? [];
  return Object.fromEntries(lines.flatMap((line) => line.split(' ')).map((variable) => variable.split('=')));
}

/** A worker as the operator would start it, with its status endpoint on loopback. */
export class Pod {
  readonly #child: ChildProcess;
  readonly #port: number;
  readonly #exit: Promise<unknown>;
  #printed = '';

  private constructor(child: ChildProcess, port: number) {
    this.#child = child;
    this.#port = port;
    this.#exit = once(child, 'close');
    for (const stream of [child.stdout, child.stderr]) {
      stream?.on('data', (text: Buffer) => {
        this.#printed = `${this.#printed}${text}`.slice(-20_000);
      });
    }
  }

  /** `cgroup` is the `cgroup.procs` file of a control group to run it in. */
  static async start(manifest: object, parent: string, cgroup?: string): Promise<Pod> {
    const folder = mkdtempSync(join(parent, 'pod-'));
    const [port = 0] = await freePorts(1);
    writeFileSync(join(folder, 'job.json'), JSON.stringify(manifest));
    const env = {
      ...process.env,
      ...imageVariables(),
      TMPDIR: folder,
      WEIR_MANIFEST: join(folder, 'job.json'),
      WEIR_STATUS_HOST: '127.0.0.1',
      WEIR_STATUS_PORT: String(port),
      WEIR_TERMINATION_LOG: join(folder, 'termination'),
    };
    const [program, ...args] = cgroup ? inGroup(cgroup, weirCommand('worker')) : weirCommand('worker');
    return new Pod(spawn(program, args, { env, cwd: folder }), port);
  }

  get pid(): number {
    return Number(this.#child.pid);
  }

  /** Waits until its status passes, and throws if it ends first. */
  async until(passes: (status: WorkerStatus) => boolean | Promise<boolean>): Promise<WorkerStatus> {
    let last = { seen: '', at: performance.now() };
    for (; performance.now() - last.at < patienceMs; await delay(100)) {
      const ending = this.#child.exitCode ?? this.#child.signalCode;
      if (ending !== null) throw new RigError(`A worker ended with ${ending}:\n${lastLines(this.#printed, 5)}`);
      const answer = await fetch(`http://127.0.0.1:${this.#port}/status`).catch(() => undefined);
      const status = answer && ((await answer.json()) as WorkerStatus);
      if (status && (await passes(status))) return status;
      const seen = JSON.stringify(status ?? '');
      if (seen !== last.seen) last = { seen, at: performance.now() };
    }
    throw new RigError(`A worker got nowhere in ${patienceMs / 1000} s:\n${lastLines(this.#printed, 5)}`);
  }

  /** Waits until it has read so many rows, and has reported no lag three times running. */
  untilRead(rows: number): Promise<WorkerStatus> {
    let calm = 0;
    return this.until((status) => {
      calm = status.rows.read >= rows && status.lag === 0 ? calm + 1 : 0;
      return calm >= 3;
    });
  }

  async end(signal: 'SIGTERM' | 'SIGKILL' = 'SIGKILL'): Promise<void> {
    this.#child.kill(signal);
    await this.#exit;
  }
}
