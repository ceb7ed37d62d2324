import { defaultJobId } from '../../../crds/job-names.ts';
import { otherRunsVariable, partVariable, phaseVariable, runFolder, runVariable } from '../../../crds/phases.ts';
import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import type { Desired } from '../../kube/resources.ts';
import { manifestConfigMap } from '../../workers/manifest.ts';
import { type Limits, runJob, type Template, withVariables, workerTemplate } from '../run.ts';
import { driverTemplate } from '../spark/index.ts';
import { keptSpecAnnotation, type Origin } from './kept-spec.ts';
import { phaseJobName, phaseLabel, runLabel } from './record.ts';
import { stagingPlace, withStagingClaim } from './staging.ts';

/** One phase of one run, with all that its Job is made from. */
export interface Assignment extends Origin {
  readonly run: Run;
  readonly phase: Phase;
  readonly limits: Limits;
  /** With it, the worker removes what any run but these has left in the staging. */
  readonly otherRuns?: readonly string[];
}

const labelsOf = ({ run, phase }: Assignment) => ({ [runLabel]: run.name, [phaseLabel]: phase.name });

export function phaseWorker(assignment: Assignment): Template {
  const { job, images, run, phase, otherRuns } = assignment;
  const { metadata, spec = { containers: [] } } = withVariables(
    workerTemplate(job, run, manifestConfigMap(job).metadata.name, images),
    {
      [runVariable]: run.name,
      [phaseVariable]: phase.name,
      ...(phase.splits === 1 && { [partVariable]: '0' }),
      ...(otherRuns && { [otherRunsVariable]: otherRuns.join() }),
    },
  );
  // Cleaning up needs no input, and an init container may be what failed the run.
  const initContainers = phase.name === 'Clean' ? undefined : spec.initContainers;
  return {
    metadata: { ...metadata, labels: { ...metadata?.labels, ...labelsOf(assignment) } },
    spec: withStagingClaim({ ...spec, initContainers }, job, run),
  };
}

/** Like the one Job of a plain run, it is suspended until the status has recorded it. */
export function phaseJob(assignment: Assignment): Desired<'Job'> {
  const { job, run, phase, limits } = assignment;
  const name = phaseJobName(run, phase);
  const worker = phaseWorker(assignment);
  const folder = runFolder(stagingPlace(job), defaultJobId(job.metadata.namespace, job.metadata.name), run.name);
  const template = phase.name === 'Spark' ? driverTemplate(job, worker, { name, folder }) : worker;
  const { metadata, spec, ...type } = runJob(job, run, template);
  const indexed = phase.splits > 1 && {
    completionMode: 'Indexed',
    completions: phase.splits,
    parallelism: Math.min(job.spec.workers ?? 1, phase.splits),
    backoffLimit: undefined,
    backoffLimitPerIndex: limits.backoffLimit,
    // The run cannot do without any split, so the others need not go on.
    maxFailedIndexes: 0,
  };
  return {
    ...type,
    metadata: {
      ...metadata,
      name,
      labels: { ...metadata.labels, ...labelsOf(assignment) },
      annotations: { ...metadata.annotations, [keptSpecAnnotation]: run.specDigest ?? '' },
    },
    spec: { ...spec, ...limits, ...indexed, template },
  };
}
