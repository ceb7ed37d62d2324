import { JobError } from '../../errors.ts';
import type { Layout } from './layout.ts';
import { checkpointOf, type Peers } from './peers.ts';
import { stateLost } from './window-tasks.ts';

/** Refuses to carry on from a state that another plan made, or that is no longer whole. */
export async function checkState(layout: Layout, peers: Peers): Promise<void> {
  const { job, plan } = layout;
  // Sources first: they commit only after every window task has, so one read in this order cannot miss a commit.
  const sources = (
    await Promise.all(plan.stages.filter(({ kind }) => kind === 'source').map((stage) => peers.commits(stage)))
  ).flat();
  const windows = await Promise.all(
    layout.windowStages.map(async (stage) => ({ stage, commits: await peers.commits(stage) })),
  );

  const all = [...sources, ...windows.flatMap(({ commits }) => commits)].map(checkpointOf);
  if (all.some((checkpoint) => checkpoint && checkpoint.plan !== plan.fingerprint)) {
    const message = `the state of job ${job.id} was made from other sources, windows, keys or aggregates, and would give wrong results now. Undo the change, or give the job a new id (spec.id, or --id) to read its sources again from the start.`;
    throw new JobError('StateIncompatible', message, { permanent: true });
  }
  const lost = windows.find(({ stage, commits }) => stage.role !== 'collect' && !commits.every(checkpointOf));
  if (lost && sources.some(checkpointOf))
    throw stateLost({ layout }, `a task of stage ${lost.stage.id} has no committed offset.`);
}
