import { setTimeout as delay } from 'node:timers/promises';
import type { Tables } from '../engine/tables.ts';
import { Cadence } from './cadence.ts';
import { type Fetched, Fetcher } from './fetcher.ts';
import { LoadRecord } from './load-record.ts';
import { runningStatus, totalLag } from './running-status.ts';
import type { Session } from './session.ts';
import { ShuffleTasks } from './shuffle-tasks.ts';
import type { StageTasks } from './stage-tasks.ts';
import { Transaction } from './transaction.ts';

/** Fetch, compute, commit, until the session is over. */
export async function runLoop(session: Session, stages: readonly StageTasks[], tables: Tables): Promise<void> {
  const { signal, context } = session;
  const shuffled = stages.filter((stage) => stage instanceof ShuffleTasks);
  const fetcher = new Fetcher(session.layout, stages);
  const load = new LoadRecord(session, stages);
  const cadence = new Cadence(shuffled.length, context.options.drain ?? false);

  const compute = async (some: readonly StageTasks[], fetched: Fetched | undefined, transaction: Transaction) => {
    const work = some.map((tasks) => [tasks.stage.kind, tasks.accept(fetched?.get(tasks) ?? [])] as const);
    if (fetched) await fetcher.readAhead(fetched);
    for (const [kind, run] of work) {
      transaction.cause.setBy([]);
      await load.time(kind, () => run(transaction));
    }
  };

  while (!signal.aborted) {
    load.beginFetch();
    const fetched = await (cadence.isHop ? fetcher.shuffled(cadence.waitMs) : fetcher.next(cadence.waitMs));
    if (!fetched) await pause(cadence.waitMs, signal);
    if (signal.aborted) return;
    const hasRecords = [...(fetched?.values() ?? [])].flat().some(({ offsets }) => offsets.length > 0);
    load.beginWork(hasRecords);
    await tables.refresh();
    if (session.versions?.isStale && (hasRecords || stages.some(({ urgency }) => urgency === 'now')))
      await commit(session, stages, new Transaction(session), true);

    const started = performance.now();
    const transaction = new Transaction(session);
    await compute(stages, fetched, transaction);
    for (let readBefore = 0; mayGoOn(session, stages, transaction); ) {
      const [elapsedMs, lastBatch] = [performance.now() - started, transaction.read - readBefore];
      const more = cadence.goesOn({ elapsedMs, lastBatch, backlog: backlogOf(stages) }) && (await fetcher.takeAhead());
      if (!more) break;
      readBefore = transaction.read;
      await compute([...more.keys()], more, transaction);
    }
    await commit(session, stages, transaction);
    load.endTurn(transaction.writingMs);

    const spreadMs = shuffled.reduce((sum, stage) => sum + stage.spreadMs, 0);
    const isBehind = shuffled.some((stage) => stage.isBehind);
    for (const stage of stages) stage.noteSpread?.(spreadMs, isBehind);
    context.report(runningStatus(stages, load.report()));
    context.options.reporter.tasks?.(stages.flatMap(({ figures }) => figures));
    cadence.note({
      now: performance.now(),
      elapsedMs: performance.now() - started,
      read: transaction.read,
      announced: transaction.announced,
      urgencies: stages.map(({ urgency }) => urgency),
      lag: totalLag(stages),
    });
    if (cadence.restsNow) {
      fetcher.rest();
      await context.database.rest();
    }
    await pause(cadence.pauseMs, signal);
  }
}

/** Whether a turn may take another batch from its sources. What a batch costs a spread stage shows only after the commit. */
function mayGoOn(
  { signal, versions, layout, context }: Session,
  stages: readonly StageTasks[],
  transaction: Transaction,
): boolean {
  if (signal.aborted || versions?.isStale || transaction.isFull) return false;
  // Whoever sets the size of a batch means the work between two commits.
  if (context.job.tuning?.batchRows !== undefined) return false;
  return !stages.some(({ urgency }) => urgency === 'now') && !layout.shuffleStages.some(({ passes }) => passes);
}

function backlogOf(stages: readonly StageTasks[]): number {
  return stages.reduce((sum, { stage, lag = 0 }) => (stage.kind === 'source' ? sum + lag : sum), 0);
}

/** `always` commits even when nothing has changed. */
export async function commit(
  session: Session,
  stages: readonly StageTasks[],
  transaction: Transaction,
  always = false,
): Promise<void> {
  const keeper = always || transaction.hasStaged ? session.generation.slots[0] : undefined;
  for (const stage of stages) await stage.checkpoint(transaction, keeper);
  await transaction.commit();
}

export async function pause(ms: number, signal: AbortSignal): Promise<void> {
  if (ms > 0) await delay(ms, undefined, { signal }).catch(() => {});
}
