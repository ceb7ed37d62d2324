import { expect } from 'vitest';
import type { PlannedPhase } from '../../../crds/phases.ts';
import type { CreatedKind, Patch } from '../../kube/cluster.ts';
import { timestamp } from '../../kube/conditions.ts';
import type { Desired, KubeObject, Objects, Pod } from '../../kube/resources.ts';
import { container, exit, runningPod } from '../../testing/world.ts';
import type { BatchJob } from '../ledger.ts';
import { isPodOf } from '../run.ts';
import { splitOf } from '../sighting.ts';
import { BatchWorld, done } from './batch-world.ts';

type Job = Objects['Job'];

const protection = 'kubernetes.io/pvc-protection';

export const onVolume = {
  volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }],
  volumeMounts: [{ name: 'data', mountPath: '/data' }],
};
export const stagingOnVolume = { ...onVolume, staging: { path: '/data/staging' } };

export const phaseOf = ({ metadata }: Pick<KubeObject, 'metadata'>) => metadata.labels?.['weir.dev/phase'];
export const variablesOf = ({ spec }: Job) =>
  Object.fromEntries(spec?.template.spec?.containers[0]?.env?.map(({ name, value }) => [name, value]) ?? []);

/** A BatchWorld with the moves of Indexed Jobs, of the garbage collector, and of the protection of claims. */
export class PhasedWorld extends BatchWorld {
  /** What each Plan says. */
  plan: PlannedPhase[] = [
    { name: 'Read', parts: 4 },
    { name: 'Compute', parts: 1 },
  ];
  /** The phase of each Job that Kubernetes has let run. */
  readonly ran: (string | undefined)[] = [];
  /** By phase, the last words of a worker that fails in it. */
  failures: Record<string, object> = {};

  /** The one Job that can run, which must be of this phase. */
  at(phase: string): Job {
    expect(this.released().map(phaseOf)).toEqual([phase]);
    return this.released()[0] as Job;
  }

  /** Does the phases before this one. */
  async reach(job: BatchJob, phase: string): Promise<Job> {
    await this.pass(job, 0, () => !this.released().some((made) => phaseOf(made) === phase) && this.finishAll());
    return this.at(phase);
  }

  beginSplit(made: Job, split: number, status: Pod['status'] = runningPod()): Pod {
    if (!made.status?.startTime) this.ran.push(phaseOf(made));
    const pod = this.begin(made, status);
    if (made.spec?.completionMode !== 'Indexed') return pod;
    pod.metadata.annotations = { ...pod.metadata.annotations, 'batch.kubernetes.io/job-completion-index': `${split}` };
    return pod;
  }

  endSplit(made: Job, split: number, exitCode = 0, said: object = done): void {
    const isAtIt = (pod: Pod) =>
      isPodOf(pod, made.metadata.uid) && splitOf(pod) === split && pod.status?.phase === 'Running';
    (this.all('Pod').find(isAtIt) ?? this.beginSplit(made, split)).status = {
      phase: exitCode ? 'Failed' : 'Succeeded',
      containerStatuses: [container({ state: exit(exitCode, said) })],
    };
    const count = exitCode ? 'failed' : 'succeeded';
    made.status = { ...made.status, [count]: (made.status?.[count] ?? 0) + 1 };
  }

  /** As Kubernetes ends a Job: the pods that are left are deleted. */
  fail(made: Job, reason: string): void {
    const isLeft = (pod: Pod) => isPodOf(pod, made.metadata.uid) && /Running|Pending/.test(pod.status?.phase ?? '');
    this.objects = this.objects.filter((object) => !(object.kind === 'Pod' && isLeft(object)));
    this.mark(made, 'Failed', reason);
  }

  override finishAll(said: object = done, job?: BatchJob): boolean {
    const jobs = this.released(job).filter(phaseOf);
    for (const made of jobs) {
      const failure = this.failures[phaseOf(made) ?? ''];
      if (failure) this.endSplit(made, 0, 1, failure);
      if (failure || made.spec?.activeDeadlineSeconds === 1) {
        this.fail(made, 'BackoffLimitExceeded');
        continue;
      }
      const words = { ...done, ...(phaseOf(made) === 'Plan' && { phases: this.plan }) };
      for (let split = 0; split < (made.spec?.completions ?? 1); split++) this.endSplit(made, split, 0, words);
      this.mark(made, 'Complete');
    }
    return super.finishAll(said, job) || jobs.length > 0;
  }

  override async create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]> {
    const made = await super.create(desired);
    if (made.kind === 'PersistentVolumeClaim') made.metadata.finalizers ??= [protection];
    return made;
  }

  override async patch<T extends KubeObject>(object: T, patch: Patch): Promise<T> {
    await super.patch(object, patch);
    this.#collect();
    return object;
  }

  override async remove(object: KubeObject): Promise<void> {
    if (object.kind === 'PersistentVolumeClaim') object.metadata.deletionTimestamp = timestamp(this.time);
    else await super.remove(object);
    if (phaseOf(object)) {
      this.objects = this.objects.filter(({ metadata }) => metadata.ownerReferences?.[0]?.uid !== object.metadata.uid);
    }
    this.#collect();
  }

  #collect(): void {
    const mounted = this.all('Pod').flatMap(({ spec }) => spec?.volumes ?? []);
    this.objects = this.objects.filter(
      ({ kind, metadata: { name, deletionTimestamp, finalizers = [] } }) =>
        kind !== 'PersistentVolumeClaim' ||
        !deletionTimestamp ||
        (finalizers.length > 0 && mounted.some((volume) => volume.persistentVolumeClaim?.claimName === name)),
    );
  }
}

export function phasedWorld(spec: object = {}, name?: string): { world: PhasedWorld; job: BatchJob } {
  const world = new PhasedWorld();
  return { world, job: world.addJob('BatchJob', { workers: 3, ...spec }, name) };
}

/** A job on three workers, with the Job of a phase let go. */
export async function inPhase(phase: string, spec: object = {}) {
  const { world, job } = phasedWorld(spec);
  return { world, job, made: await world.reach(job, phase) };
}
