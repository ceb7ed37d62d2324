import type { TestContext } from 'vitest';
import { internalTopic } from '../../../crds/job-names.ts';
import { kafkaBroker } from '../../rig/testing/kafka.ts';
import { atCommitPoint, type CommitPoint } from '../commit-points.ts';
import { topicOf } from '../job.ts';
import { api } from '../proxy.ts';
import { rangesOf } from '../results.ts';
import { Trial, type TrialOptions } from '../trial.ts';
import type { Worker } from '../worker.ts';

/** Most of a trial is waiting for a session to time out, so many can share a machine. */
export const manyAtOnce = { maxConcurrency: 8, testTimeout: 400_000 };

/** Concurrent tests must use their own context, or another's end would close the trial. */
export async function startTrial(context: TestContext, options: TrialOptions = {}, brokers = [kafkaBroker()]) {
  const trial = await Trial.start(brokers, options);
  context.onTestFinished(() => trial.close());
  return trial;
}

/** Runs a lone worker until it is in a transaction that writes rows, windows and state all at once, and holds it there. */
export function holdAt(trial: Trial, worker: Worker, point: CommitPoint) {
  const topics = (['rows', 'windows', 'totals'] as const).map((sink) => topicOf(trial.job, sink));
  const isThere = atCommitPoint(point, topics);
  const held = worker.network.hold((passage) => {
    // Each stage works on what the one before sent a turn earlier, so all are busy only if every turn has input.
    if (passage.apiKey === api.addPartitionsToTxn && passage.direction === 'request') void trial.send(400);
    return isThere(passage);
  });
  return trial.feedUntil(`the worker is ${point}`, held);
}

/** Feeds the job until every task of the keyed function has replaced the start of its log with a snapshot. */
export async function untilSnapshot(trial: Trial): Promise<void> {
  const shuffle = internalTopic(trial.job.id, 'shuffle', 'totals-keyed');
  const starts = async () => (await rangesOf(trial.kafka, shuffle)).map(({ start }) => start);
  await trial.send(400);
  await trial.untilRead();
  const before = await starts();
  const replaced = async () => (await starts()).every((start, task) => start > (before[task] ?? 0));
  await trial.until('every task has a new snapshot', async () => {
    await trial.topUp();
    return replaced();
  });
}
