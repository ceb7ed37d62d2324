import { expect } from 'vitest';
import { timestamp } from '../../kube/conditions.ts';
import type { Objects, Pod } from '../../kube/resources.ts';
import { container, exit, runningPod, World } from '../../testing/world.ts';
import { type BatchJob, runNowAnnotation } from '../ledger.ts';
import { reconcileBatchJob } from '../reconcile.ts';
import { isOpen, isPodOf } from '../run.ts';

type Job = Objects['Job'];

export const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
export const done = { outcome: 'done', rows: { read: 7, rejected: 1, late: 0, written: 3 } };
export const badSql = { reason: 'InvalidSpec', message: 'There is no column "scoer".', permanent: true };
export const fullDisk = { reason: 'DiskFull', message: 'The disk is full.' };

export const resultsOf = (job: BatchJob) => job.status?.runs?.map(({ result }) => result) ?? [];

const timeOf = ({ spec }: Pick<Job['spec'] & object, 'template'>['template']) =>
  spec?.containers[0]?.env?.find(({ name }) => name === 'WEIR_SCHEDULED_TIME')?.value;

/** A World with the Job controller's moves, which a test still makes one by one. */
export class BatchWorld extends World {
  /** The scheduled time of each first pod that Kubernetes has made. */
  readonly started: (string | undefined)[] = [];

  /** Reconciles, checks that another reconcile would write nothing, and says when the job wants to be woken. */
  async settle(job: BatchJob): Promise<number | undefined> {
    await this.reconcile(job);
    if (!this.objects.includes(job)) return undefined;
    const before = JSON.stringify(this.objects);
    const { status, events, againInMs } = await reconcileBatchJob(job, this.context);
    expect([JSON.parse(JSON.stringify(status)), events, JSON.stringify(this.objects)]).toEqual([
      job.status,
      [],
      before,
    ]);
    return againInMs;
  }

  /** Lets time pass, with a reconcile only when the job has asked for one or `act` has done something. */
  async pass(job: BatchJob, ms: number, act: () => unknown = () => false): Promise<void> {
    const end = this.time + ms;
    while (this.objects.includes(job)) {
      const sleep = (await this.settle(job)) ?? Infinity;
      if (act()) continue;
      if (this.time + sleep > end) break;
      this.time += sleep;
    }
    this.time = end;
  }

  runNow(job: BatchJob, value: string): void {
    job.metadata.annotations = { [runNowAnnotation]: value };
  }

  /** The Jobs that Kubernetes would run. */
  released(job?: BatchJob): Job[] {
    return (job ? this.owned('Job', job) : this.all('Job')).filter((made) => isOpen(made) && !made.spec?.suspend);
  }

  begin(made: Job, status: Pod['status'] = runningPod()): Pod {
    if (!made.status?.startTime) this.started.push(timeOf(made.spec?.template ?? {}));
    made.status = { startTime: timestamp(this.time), ...made.status };
    return this.addPod(made, status);
  }

  endPod(made: Job, exitCode: number, said?: object): void {
    const pod = this.all('Pod').find((pod) => isPodOf(pod, made.metadata.uid) && pod.status?.phase === 'Running');
    (pod ?? this.begin(made)).status = {
      phase: exitCode ? 'Failed' : 'Succeeded',
      containerStatuses: [container({ state: exit(exitCode, said) })],
    };
  }

  mark(made: Job, type: string, reason?: string): void {
    const conditions = [{ type, reason, status: 'True', lastTransitionTime: timestamp(this.time) }];
    made.status = { ...made.status, conditions };
  }

  /** Ends every Job that can run, and says whether there was one. */
  finishAll(said: object = done, job?: BatchJob): boolean {
    const jobs = this.released(job);
    for (const made of jobs) {
      this.endPod(made, said === done ? 0 : 1, said);
      this.mark(made, said === done ? 'Complete' : 'Failed');
    }
    return jobs.length > 0;
  }

  /** From whatever is due to its recorded end. */
  async runThrough(job: BatchJob, said: object = done): Promise<void> {
    await this.pass(job, 0, () => this.finishAll(said, job));
  }

  skipped(): string[] {
    return this.events.filter(({ reason }) => reason === 'Skipped').map(({ message }) => message);
  }
}

export function batchWorld(spec: object = {}, name?: string): { world: BatchWorld; job: BatchJob } {
  const world = new BatchWorld();
  return { world, job: world.addJob('BatchJob', spec, name) };
}

/** A job without a schedule, with its worker running. */
export async function running(spec: object = {}) {
  const { world, job } = batchWorld(spec);
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
  const made = world.only('Job');
  const pod = world.begin(made);
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Running' });
  return { world, job, made, pod };
}
