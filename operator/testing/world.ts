import { manifestOf } from '../../crds/testing/cases.ts';
import type { WorkerStatus } from '../../crds/worker.ts';
import { States } from '../autoscale/autoscaler.ts';
import type { Watched } from '../autoscale/lookout.ts';
import type { Sighting } from '../autoscale/sleep.ts';
import { reconcileBatchJob } from '../batch-job/reconcile.ts';
import type { AppliedKind, Cluster, CreatedKind, OwnedKind, Patch } from '../kube/cluster.ts';
import { conditionOf, type JobEvent, timestamp } from '../kube/conditions.ts';
import { type AnyJob, type Owner, ownerKey, ownerKeyOf } from '../kube/ownership.ts';
import type { Desired, Kind, KubeObject, Objects, Pod } from '../kube/resources.ts';
import { digestOf } from '../kube/secret-digest.ts';
import type { StreamContext } from '../stream-job/context.ts';
import { LoadMeter } from '../stream-job/lag.ts';
import { reconcileStreamJob } from '../stream-job/reconcile.ts';
import { checkConditions } from './condition-rules.ts';

export const noRows = { read: 0, rejected: 0, late: 0, written: 0 };

export function runningPod(ready = true): Pod['status'] {
  return {
    phase: 'Running',
    conditions: [{ type: 'Ready', status: ready ? 'True' : 'False' }],
    containerStatuses: [container({ ready, state: { running: {} } })],
  };
}

export function container(fields: object) {
  return { name: 'worker', image: 'some/image', imageID: '', ready: false, restartCount: 0, ...fields };
}

export function exit(exitCode: number, said: object = {}) {
  return {
    terminated: { exitCode, message: JSON.stringify({ version: 1, outcome: 'failed', rows: noRows, ...said }) },
  };
}

/**
 * Plain objects and a clock, for the moments that a real cluster cannot be held at. It imitates no controller: a test
 * says what Kubernetes does next. The cluster tests run the same reconcilers on a real node.
 */
export class World implements Cluster {
  objects: KubeObject[] = [];
  time = Date.parse('2030-01-01T00:00:00Z');
  events: JobEvent[] = [];
  reports = new Map<Pod, Partial<WorkerStatus>>();
  warning: string | undefined;
  cacheIsStale = false;
  readonly secrets = new Map<string, Record<string, string>>();
  namespaceIsDeleted = false;
  removedStates: string[] = [];
  brokerError: Error | undefined;
  /** What Kafka shows, and the job for which it is being asked. */
  sighting: Sighting = {};
  watched: Watched | undefined;
  #serial = 0;

  context: StreamContext = {
    cluster: this,
    images: { registry: 'registry.test', tag: '1.0' },
    meter: new LoadMeter(),
    scalings: new States(),
    lookout: {
      look: (job) => {
        this.watched = job;
        return this.sighting;
      },
      forget: () => {
        this.watched = undefined;
      },
    },
    now: () => this.time,
    startedAt: this.time,
    askWorker: async (pod) => ({
      version: 1,
      phase: 'running',
      rows: noRows,
      tasks: 1,
      lag: 0,
      ...this.reports.get(pod),
    }),
    removeState: async ({ id }) => {
      if (this.brokerError) throw this.brokerError;
      this.removedStates.push(id);
    },
  };

  addJob<K extends AnyJob['kind']>(kind: K, spec: object = {}, name = 'job'): Objects[K] {
    return this.#add({ ...manifestOf(kind, spec), metadata: { name, namespace: 'team' } });
  }

  change(job: Owner, spec: object): void {
    Object.assign(job.spec, spec);
    job.metadata.generation = (job.metadata.generation ?? 0) + 1;
  }

  addPod(parent: Objects['Deployment' | 'Job'], status: Pod['status']): Pod {
    const { metadata, spec } = structuredClone(parent.spec?.template) ?? {};
    const own = { name: `pod-${this.#serial}`, namespace: 'team', ownerReferences: [{ uid: parent.metadata.uid }] };
    return this.#add({ kind: 'Pod', metadata: { ...metadata, ...own }, spec, status });
  }

  /** Reconciles until the job asks to wait, and returns its Ready condition. */
  async reconcile(job: AnyJob): Promise<ReturnType<typeof conditionOf>> {
    const {
      status,
      events = [],
      deeds = [],
      againInMs,
    } = await (job.kind === 'StreamJob' ? reconcileStreamJob(job, this.context) : reconcileBatchJob(job, this.context));
    this.events.push(...deeds, ...events);
    if (status) {
      job.status = JSON.parse(JSON.stringify(status));
      checkConditions(job);
    }
    return againInMs === 0 ? this.reconcile(job) : conditionOf(job, 'Ready');
  }

  all<K extends Kind>(kind: K): Objects[K][] {
    return this.objects.filter((object): object is Objects[K] => object.kind === kind);
  }

  only<K extends Kind>(kind: K): Objects[K] {
    const [object, ...others] = this.all(kind);
    if (!object || others.length > 0) throw new Error(`There are ${this.all(kind).length} of ${kind}.`);
    return object;
  }

  owned<K extends OwnedKind>(kind: K, owner: Owner): Objects[K][] {
    return this.all(kind).filter((object) => ownerKeyOf(object) === ownerKey(owner));
  }

  sibling<K extends Owner['kind']>(kind: K, owner: Owner, name: string): Objects[K] | undefined {
    return this.all(kind).find(
      ({ metadata }) => metadata.name === name && metadata.namespace === owner.metadata.namespace,
    );
  }

  async isCurrent(): Promise<boolean> {
    return !this.cacheIsStale;
  }

  async isNamespaceDeleted(): Promise<boolean> {
    return this.namespaceIsDeleted;
  }

  async secretData({ metadata }: Owner, name: string): Promise<Record<string, string> | undefined> {
    return this.secrets.get(`${metadata.namespace}/${name}`);
  }

  secret(owner: Owner, name: string): Promise<Objects['Secret'] | undefined> {
    return this.fresh('Secret', owner, name);
  }

  async secretDigest(owner: Owner, name: string): Promise<string | undefined> {
    const data = await this.secretData(owner, name);
    return data && digestOf(name, data);
  }

  async lastWarning(): Promise<string | undefined> {
    return this.warning;
  }

  async apply<K extends AppliedKind>(desired: Desired<K>): Promise<Objects[K]> {
    const { metadata, ...body } = desired;
    const live = this.all(desired.kind).find((object) => object.metadata.name === metadata.name);
    if (!live) return this.#add(desired);
    const before = JSON.stringify(live);
    Object.assign(live, body).metadata.annotations = metadata.annotations;
    if (JSON.stringify(live) !== before) live.metadata.generation = (live.metadata.generation ?? 0) + 1;
    return live;
  }

  async create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]> {
    return (
      this.all<K>(desired.kind).find(({ metadata }) => metadata.name === desired.metadata.name) ?? this.#add(desired)
    );
  }

  async fresh<K extends CreatedKind>(kind: K, _owner: Owner, name: string): Promise<Objects[K] | undefined> {
    return this.all(kind).find(({ metadata }) => metadata.name === name);
  }

  async patch<T extends KubeObject>(object: T, patch: Patch): Promise<T> {
    Object.assign(object.metadata, patch.metadata);
    if ('spec' in object) Object.assign(object.spec ?? {}, patch.spec);
    return object;
  }

  async remove(object: KubeObject): Promise<void> {
    this.objects = this.objects.filter((other) => other !== object);
  }

  #add<T>(object: { metadata: object; [field: string]: unknown }): T {
    const stored = { uid: `uid-${this.#serial++}`, generation: 1, creationTimestamp: timestamp(this.time) };
    this.objects.push({ ...object, metadata: { ...object.metadata, ...stored } } as KubeObject);
    return this.objects.at(-1) as T;
  }
}
