import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { databaseLimits } from '../../duck/limits.ts';
import type { RunOptions } from '../../report.ts';
import { PartRunner } from '../phases/parts.ts';
import { StagedRun } from '../staging/staged-run.ts';
import { failureOf, type News, type Order } from './messages.ts';

const progressEveryMs = 100;

/** A thread of its own, since a function that never returns would keep this one from seeing the parent go. */
const watchdog = `
  const { folder, parent } = require('node:worker_threads').workerData;
  setInterval(() => {
    if (process.ppid === parent) return;
    try {
      require('node:fs').rmSync(folder, { recursive: true, force: true });
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  }, 500);`;

/** What a worker process of `weir run` does: the parts that it is sent, until it is killed or its parent is gone. */
export function serveParts(folder: string, parent: number): void {
  const leave = () => {
    try {
      rmSync(folder, { recursive: true, force: true });
    } finally {
      // An exit would wait for a running query.
      process.kill(process.pid, 'SIGKILL');
    }
  };
  if (!process.send) throw new TypeError('Only weir run starts this command.');
  if (!process.connected) leave();
  process.on('disconnect', leave);
  // Ctrl-C reaches all processes of a terminal, and is the parent's to act on.
  process.on('SIGINT', () => {});

  const tell = (news: News | 'ready'): void => void process.send?.(news, () => {});
  let runner: Promise<PartRunner> | undefined;
  process.on('message', async (order: Order) => {
    try {
      runner ??= openRunner(order, tell);
      tell({ kind: 'done', rows: await (await runner).run(order.part) });
    } catch (error) {
      tell({ kind: 'failed', failure: failureOf(error) });
    }
  });
  tell('ready');
  new Worker(watchdog, { eval: true, execArgv: [], workerData: { folder, parent } }).unref();
}

async function openRunner({ job, address, among, watched }: Order, tell: (news: News) => void): Promise<PartRunner> {
  let toldAt = 0;
  const options: RunOptions = {
    reporter: {
      status({ rows }) {
        if (performance.now() - toldAt < progressEveryMs) return;
        toldAt = performance.now();
        tell({ kind: 'progress', rows });
      },
      info: (message) => tell({ kind: 'info', message }),
      warn: (message) => tell({ kind: 'warn', message }),
      deadLetters() {},
    },
    signal: new AbortController().signal,
    drain: false,
    patient: false,
    deadLetterFolder: address.place.path,
    // Samples reach the parent in the parts' markers.
    onResults: watched ? () => {} : undefined,
  };
  const whole = databaseLimits('bounded', job.tuning);
  const limits = {
    ...whole,
    threads: whole.threads ?? Math.ceil(availableParallelism() / among),
    memoryBytes: whole.memoryBytes && Math.max(64 * 1024 * 1024, whole.memoryBytes / among),
  };
  return new PartRunner({ job, staged: await StagedRun.open(address), options, limits });
}
