import type { Run } from '../../../crds/schema/batch-job.ts';
import { Refusal } from '../../kube/cluster.ts';
import type { Desired, Objects } from '../../kube/resources.ts';
import type { JobContext } from '../../workers/observe.ts';
import type { BatchJob, Ledger } from '../ledger.ts';
import { limitsOf } from '../run.ts';
import { phaseJob } from './jobs.ts';
import { keptSpec, keptSpecAnnotation } from './kept-spec.ts';
import { newPhase, usesStaging } from './record.ts';
import { stagingProblem } from './sharing.ts';

/** Keeps the spec for the later phases, and returns the Job of the first. Throws a Refusal. */
export async function planJob(job: BatchJob, run: Run, ledger: Ledger, context: JobContext): Promise<Desired<'Job'>> {
  const { cluster, images } = context;
  const problem = stagingProblem(job);
  if (problem) throw new Refusal(problem);
  const { digest, configMap } = keptSpec({ job, images });
  await cluster.apply<'ConfigMap'>(configMap);

  // Where runs may overlap, one that starts later would be taken for a leftover.
  const otherRuns = job.spec.overlap === 'allow' ? undefined : ledger.runs.filter(usesStaging).map(({ name }) => name);
  const phase = newPhase('Plan');
  const planning = { ...run, specDigest: digest, phases: [phase] };
  return phaseJob({ job, images, run: planning, phase, limits: limitsOf(job), otherRuns });
}

/** What a run's entry gains if its first Job is that of a Plan. */
export function phasesBegunBy({ metadata }: Objects['Job']): Pick<Run, 'specDigest' | 'phases'> {
  const specDigest = metadata.annotations?.[keptSpecAnnotation];
  return specDigest ? { specDigest, phases: [{ ...newPhase('Plan'), jobUid: metadata.uid }] } : {};
}
