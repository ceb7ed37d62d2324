import { type Cluster, type CreatedKind, Refusal } from '../../kube/cluster.ts';
import type { Desired, Objects } from '../../kube/resources.ts';
import { manifestConfigMap } from '../../workers/manifest.ts';
import { createOwn } from '../create-own.ts';
import { driverCompanions } from '../spark/index.ts';
import { type Assignment, phaseWorker } from './jobs.ts';
import { claimName, stagesOnClaim, stagingClaim } from './staging.ts';

type Claim = Objects['PersistentVolumeClaim'];

/** The run's claim, unless it is gone or going. */
export async function claimOf(
  { job, run }: Pick<Assignment, 'job' | 'run'>,
  cluster: Cluster,
): Promise<Claim | undefined> {
  const name = claimName(run);
  const claim =
    cluster.owned('PersistentVolumeClaim', job).find(({ metadata }) => metadata.name === name) ??
    (await cluster.fresh('PersistentVolumeClaim', job, name));
  return claim?.metadata.deletionTimestamp ? undefined : claim;
}

/** Makes what the pods of a recorded Job need. Throws a Refusal. */
export async function equip(assignment: Assignment, made: Objects['Job'], cluster: Cluster): Promise<void> {
  const { job, run, phase } = assignment;
  await cluster.apply<'ConfigMap'>(manifestConfigMap(job));
  if (!made.spec?.suspend) return;
  // Later, a new claim would be an empty one.
  const isFirst = phase === run.phases?.[0] && !made.status?.startTime;
  if (isFirst && stagesOnClaim(job) && !(await claimOf(assignment, cluster))) {
    await createOwn<'PersistentVolumeClaim'>(job, stagingClaim(job, run), cluster);
  }
  if (phase.name !== 'Spark') return;
  for (const companion of driverCompanions(job, made, phaseWorker(assignment))) {
    await createOwn(job, companion as Desired<CreatedKind>, cluster).catch((error) =>
      Promise.reject(withSparkAdvice(error)),
    );
  }
}

function withSparkAdvice(error: unknown): unknown {
  if (!(error instanceof Refusal) || !/cannot create|attempting to grant/.test(error.message)) return error;
  const advice = "The operator needs the rights that the chart's spark.enabled gives it.";
  return new Refusal({ ...error.fault, message: `${error.message}\n${advice}` });
}
