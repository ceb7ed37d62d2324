import { once } from 'node:events';
import { join } from 'node:path';
import type { RowCounts } from '../../../crds/worker.ts';
import { failureOf } from '../../../runner/batch/local/messages.ts';
import type { Reporter } from '../../../runner/report.ts';
import { runnerFor } from '../../run.ts';
import { sameCounts } from '../results.ts';
import { stopPatienceMs, type TrialNews, type TrialOrder } from './messages.ts';

/** What a worker of a trial does: it runs one job as `weir run` would, and stays until its parent lets go of it. */
export async function serveTrial(): Promise<void> {
  if (!process.send) throw new TypeError('Only weir tune starts this command.');
  const stop = new AbortController();
  // An exit would wait for a running query, or for a function's timer.
  const end = () => process.kill(process.pid, 'SIGKILL');
  process.on('disconnect', () => {
    stop.abort();
    setTimeout(end, stopPatienceMs);
  });
  // These reach all processes of a terminal, and are the parent's to act on.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
  if (!process.connected) end();

  const tell = (news: TrialNews): void => void process.send?.(news, () => {});
  let isHeld = true;
  process.on('message', async (order: TrialOrder) => {
    if (order.kind === 'go') {
      isHeld = false;
      return;
    }
    try {
      const run = await runnerFor(order.job);
      const reporter = reporterFor(tell);
      const rows = await run({
        reporter,
        signal: stop.signal,
        drain: order.drain,
        patient: false,
        deadLetterFolder: join(order.folder, 'dead-letters'),
        isHeld: () => order.drain && isHeld,
      });
      reporter.status({ version: 1, phase: 'finished', tasks: 0, rows });
      tell({ kind: 'done' });
    } catch (error) {
      tell({ kind: 'failed', failure: failureOf(error) });
    }
    if (!stop.signal.aborted) await once(stop.signal, 'abort');
    end();
  });
  tell({ kind: 'listening' });
}

export function reporterFor(tell: (news: TrialNews) => void): Reporter {
  let told: RowCounts | undefined;
  return {
    status({ rows }) {
      if (!(told && sameCounts(told, rows))) tell({ kind: 'rows', at: Date.now(), rows });
      told = rows;
    },
    planned: () => tell({ kind: 'planned', at: Date.now() }),
    // A run in phases shows its plan only when it publishes.
    phase: ({ name }) => name === 'Plan' || tell({ kind: 'planned', at: Date.now() }),
    tasks: (tasks) => tell({ kind: 'turn', at: Date.now(), tasks }),
    committed: ({ latencyMs }) => latencyMs === undefined || tell({ kind: 'results', at: Date.now(), latencyMs }),
    info() {},
    warn() {},
    deadLetters() {},
  };
}
