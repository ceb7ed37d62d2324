import type { KafkaClient } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import type { Stage } from '../../plan/plan.ts';
import type { Committed } from './checkpoint.ts';
import type { Layout } from './layout.ts';
import { checkpointOf, readCommits, type StageCommits } from './peers.ts';

/** Which checkpoints count. An epoch begins each time that a job gives up its state; those of earlier ones are stale. */
export interface Epoch {
  readonly number: number;
  /** Whether this plan is giving up the state of another. */
  readonly isNew: boolean;
}

export async function readEpoch(home: KafkaClient, layout: Layout): Promise<Epoch> {
  // Sources first: they commit only after every later task has, so one read in this order cannot miss a commit.
  const read = (stages: readonly Stage[]) =>
    Promise.all(stages.map(async (stage) => ({ stage, commits: await readCommits(home, layout, stage) })));
  const sources = await read(layout.plan.stages.filter(({ kind }) => kind === 'source'));
  return decideEpoch(layout, [...sources, ...(await read(layout.shuffleStages))]);
}

/** Nothing is shuffled before offsets are committed. So a job with the one and not the other has lost its place, and is not new. */
export async function refuseExpiredState(home: KafkaClient, layout: Layout): Promise<void> {
  const { job, plan, shuffleStages } = layout;
  const hasOffsets = async (): Promise<boolean> => {
    const commits = await Promise.all(plan.stages.map((stage) => readCommits(home, layout, stage)));
    return commits.flat().some((commit) => commit !== undefined);
  };
  if (job.onChange !== 'stall' || shuffleStages.length === 0 || (await hasOffsets())) return;
  const ranges = await home.offsetRanges(shuffleStages.flatMap((stage) => layout.partitionsOf(stage)));
  // Another worker may have begun in between.
  if (ranges.every(({ end }) => end === 0) || (await hasOffsets())) return;
  const message = `job ${job.id} has run before, but its consumer group has no offsets: it was deleted, or had no member for offsets.retention.minutes. To read the sources again from startFrom, which may repeat results, set state.onChange to "replay" or give the job a new id.`;
  throw new JobError('StateLost', message, { permanent: true });
}

/** Refuses to carry on from a state that another plan made, unless the job says what to do, or that is not whole. */
export function decideEpoch(
  layout: Pick<Layout, 'job' | 'plan'>,
  stages: readonly { stage: Stage; commits: StageCommits }[],
): Epoch {
  const { job, plan } = layout;
  const checkpointsOf = (kind: Stage['kind']): Committed[] =>
    stages.flatMap(({ stage, commits }) =>
      stage.kind === kind ? commits.flatMap((commit) => checkpointOf(commit) ?? []) : [],
    );
  const [sources, later] = [checkpointsOf('source'), checkpointsOf('shuffle')];
  const latest = Math.max(0, ...[...sources, ...later].map(({ epoch }) => epoch));
  const isCurrent = (checkpoint?: Committed) => checkpoint?.epoch === latest;

  const foreign = [...sources, ...later].some(
    (checkpoint) => isCurrent(checkpoint) && checkpoint.plan !== plan.fingerprint,
  );
  const lost = sources.some(isCurrent)
    ? stages.find(
        ({ stage, commits }) =>
          stage.kind === 'shuffle' && stage.role !== 'collect' && !commits.map(checkpointOf).every(isCurrent),
      )
    : undefined;
  // A drained job that is pointed at other topics has no position to keep and no open window to lose.
  const nothingAtStake = sources.length === 0 && later.filter(isCurrent).every(({ activity }) => activity === 'ended');

  if (job.onChange === 'stall' && ((foreign && !nothingAtStake) || !sources.every(isCurrent))) {
    const message = `the state of job ${job.id} was made for other sources, windows, keys, aggregates or steps before them, and would give wrong results now. Undo the change, or ${choices}`;
    throw new JobError('StateIncompatible', message, { permanent: true });
  }
  if (job.onChange === 'stall' && lost && !foreign)
    throw stateLost(job.id, `a task of stage ${lost.stage.id} has no committed offset.`);
  return foreign || lost ? { number: latest + 1, isNew: true } : { number: latest, isNew: false };
}

const choices =
  'set state.onChange: "replay" reads the sources again from their start, and "fresh" drops the state and reads on.';

/** What a task starts from. A stale checkpoint counts for nothing, unless it is a source's and the job reads on. */
export function startingPoints(layout: Layout, epoch: Epoch, stage: Stage, commits: StageCommits): StageCommits {
  return commits.map((commit) => {
    if (typeof commit !== 'object' || commit.epoch === epoch.number) return commit;
    return stage.kind === 'source' && layout.job.onChange === 'fresh' ? commit : undefined;
  });
}

export function stateLost(jobId: string, detail: string): JobError {
  const message = `part of the state of job ${jobId} is gone: ${detail} Something else has changed its internal topics or its group. Give the job a new id to start again.`;
  return new JobError('StateLost', message, { permanent: true });
}
