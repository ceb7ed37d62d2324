import type { TestContext } from 'vitest';
import { internalTopic } from '../../../crds/job-names.ts';
import { kafkaBroker } from '../../rig/testing/kafka.ts';
import { atCommitPoint, type CommitPoint } from '../commit-points.ts';
import { topicOf } from '../job.ts';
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

/** One sink for each kind of stage, whose transactions differ: the source, a keyed function, and a gather after a merge. */
const stageSinks = ['rows', 'totals', 'windows'] as const;

/** The sinks whose transactions are sure to reach a point. A window's few rows may fit into one send. */
export function sinksReaching(point: CommitPoint) {
  return stageSinks.filter((sink) => point !== 'between two sends' || sink !== 'windows');
}

/** Runs a lone worker until it is in a transaction that writes to a sink, and holds it there. */
export function holdAt(trial: Trial, worker: Worker, point: CommitPoint, sink: (typeof stageSinks)[number] = 'rows') {
  const held = worker.network.hold(atCommitPoint(point, topicOf(trial.job, sink)));
  return trial.feedUntil(`the worker is ${point}, writing ${sink}`, held);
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
