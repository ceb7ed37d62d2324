import { setTimeout as delay } from 'node:timers/promises';
import type { Tables } from '../engine/tables.ts';
import { Fetcher } from './fetcher.ts';
import { LoadRecord } from './load-record.ts';
import { runningStatus, totalLag } from './running-status.ts';
import type { Session } from './session.ts';
import { ShuffleTasks } from './shuffle-tasks.ts';
import type { StageTasks } from './stage-tasks.ts';
import { Transaction } from './transaction.ts';

const waitMs = { now: 0, soon: 20, none: 400 };

/** A worker that has caught up lets rows gather for this long, since every turn has a fixed cost. */
const turnMs = 100;

/** How long a commit may take to show in the shuffle topics before the sources get their turn again. */
const handOverMs = 30;

/** Fetch, compute, commit, until the session is over. */
export async function runLoop(session: Session, stages: readonly StageTasks[], tables: Tables): Promise<void> {
  const { signal, context } = session;
  const fetcher = new Fetcher(session.layout, stages);
  const load = new LoadRecord(session, stages);
  // The first turn tells the later stages who is here, which needs no records.
  let wait = 0;
  // Turns in a row that only pass a closing window on. New source rows would answer the fetch first, and delay each hop by a turn.
  let hops = 0;
  while (!signal.aborted) {
    load.beginFetch();
    const fetched = await (hops > 0 ? fetcher.next(Math.min(wait, handOverMs), 'shuffles') : fetcher.next(wait));
    if (!fetched && hops === 0) await pause(wait, signal);
    if (signal.aborted) return;
    const hasRecords = [...(fetched?.values() ?? [])].flat().some(({ offsets }) => offsets.length > 0);
    load.beginWork(hasRecords);
    await tables.refresh();
    if (session.versions?.isStale && (hasRecords || stages.some(({ urgency }) => urgency === 'now')))
      await commit(session, stages, new Transaction(session), true);
    const started = performance.now();
    const work = stages.map((tasks) => [tasks.stage.kind, tasks.accept(fetched?.get(tasks) ?? [])] as const);
    if (fetched) await fetcher.readAhead(fetched);

    const transaction = new Transaction(session);
    for (const [kind, compute] of work) {
      transaction.cause.setBy([]);
      await load.time(kind, () => compute(transaction));
    }
    await commit(session, stages, transaction);
    load.endTurn(transaction.writingMs);

    const shuffled = stages.filter((stage) => stage instanceof ShuffleTasks);
    const spreadMs = shuffled.reduce((sum, stage) => sum + stage.spreadMs, 0);
    const isBehind = shuffled.some((stage) => stage.isBehind);
    for (const stage of stages) stage.noteSpread?.(spreadMs, isBehind);
    context.report(runningStatus(stages, load.report()));
    context.options.reporter.tasks?.(stages.flatMap(({ figures }) => figures));
    const urgencies = stages.map((stage) => stage.urgency);
    wait = Math.min(...urgencies.map((urgency) => waitMs[urgency]), context.options.drain ? waitMs.soon : waitMs.none);
    const isCaughtUp =
      wait === waitMs.none && stages.every((stage) => stage instanceof ShuffleTasks || stage.lag === 0);
    hops = transaction.announced && isCaughtUp && hops < shuffled.length ? hops + 1 : 0;
    if (transaction.read > 0 && !transaction.announced && totalLag(stages) === 0 && wait === waitMs.none) {
      await pause(started + turnMs - performance.now(), signal);
    }
  }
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
