import { ApiError } from '../../kube/client.ts';
import type { AppliedKind, CreatedKind, Patch } from '../../kube/cluster.ts';
import { conditionOf, timestamp } from '../../kube/conditions.ts';
import { contains } from '../../kube/drift.ts';
import type { Desired, Kind, KubeObject, Objects, Pod } from '../../kube/resources.ts';
import { checkConditions } from '../../testing/condition-rules.ts';
import { runningPod, World } from '../../testing/world.ts';
import type { Spec } from '../context.ts';
import type { Access, Engine, MemberSet, Plan, Site, Store } from '../engine.ts';
import { reconcileStore } from '../reconcile.ts';
import { decoded } from '../secret-values.ts';
import { Sessions } from '../sessions.ts';

export const nodes = (size: number, more: Partial<MemberSet> = {}): MemberSet => ({
  name: 'node',
  size,
  dataPath: '/data',
  servesClients: true,
  containers: [{ name: 'database' }],
  choices: {},
  ...more,
});

/** One set of `shards` members, which is writable while one is ready, and restarts those that are outdated. */
function usualPlan({ store, members }: Site): Plan<string> {
  const member = members.find(({ outdated }) => outdated);
  return {
    sets: [nodes(store.spec.shards ?? 1)],
    step: member && { kind: 'restart', member },
    unwritable: members.some(({ ready }) => ready) ? undefined : { reason: 'Starting', message: 'Nobody serves.' },
    shards: [],
  };
}

function merge(target: object, patch: object): void {
  const fields = target as Record<string, unknown>;
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete fields[name];
    else if (typeof value === 'object' && !Array.isArray(value) && fields[name]) merge(fields[name], value);
    else fields[name] = value;
  }
}

/** A store with a scripted engine. */
export class StoreWorld extends World {
  store: Store;
  /** What the engine's plan has in place of the usual. */
  script: (site: Site) => Partial<Plan<string>> = () => ({});
  observe: () => Promise<unknown> = async () => ({});
  perform: (command: string, access: Access) => void = () => {};
  defaultVersion = '7.0.1';
  /** As the engine last had them. */
  site: Site | undefined;
  access: Access | undefined;
  writes: string[] = [];
  /** It may throw: before a write to refuse it, and after one to kill the operator. */
  beforeWrite: (write: string) => void = () => {};
  afterWrite: (write: string) => void = () => {};
  #sessions = this.#newSessions();
  #uids = 0;

  constructor(spec: Partial<Spec> = {}, name = 'blog') {
    super();
    this.store = this.applyStore(spec, name);
  }

  applyStore(spec: Partial<Spec> = {}, name = 'blog'): Store {
    const whole = { engine: 'mongodb', shards: 1, replicas: 1, storage: { size: '1Gi' }, ...spec };
    this.store = this.put('ShardedStore', name, { apiVersion: 'weir.dev/v1alpha1', spec: whole });
    return this.store;
  }

  put<K extends Kind>(kind: K, name: string, body: { metadata?: object; [field: string]: unknown }): Objects[K] {
    const own = { name, namespace: 'team', uid: `put-${this.#uids++}`, creationTimestamp: timestamp(this.time) };
    const object = { ...structuredClone(body), kind, metadata: { ...body.metadata, ...own, generation: 1 } };
    this.objects.push(object as unknown as KubeObject);
    return object as unknown as Objects[K];
  }

  named<K extends Kind>(kind: K, name: string): Objects[K] {
    const object = this.all(kind).find(({ metadata }) => metadata.name === name);
    if (!object) throw new Error(`There is no ${kind} ${name}.`);
    return object;
  }

  values(secret: string): Record<string, string> {
    return decoded(this.named('Secret', secret).data);
  }

  drop(...objects: KubeObject[]): void {
    this.objects = this.objects.filter((object) => !objects.includes(object));
  }

  /** With all that refers to it, as the garbage collector would. */
  deleteStore(): void {
    const refers = ({ metadata }: KubeObject) =>
      metadata.ownerReferences?.some(({ uid }) => uid === this.store.metadata.uid);
    this.drop(this.store, ...this.all('Pod'), ...this.objects.filter(refers));
  }

  restartOperator(): void {
    this.#sessions = this.#newSessions();
  }

  /** Makes the pods and claims that the StatefulSets lack. */
  startPods(status: Pod['status'] = runningPod()): void {
    const lacks = (kind: Kind, name: string) => !this.all(kind).some(({ metadata }) => metadata.name === name);
    for (const set of this.all('StatefulSet')) {
      const { replicas = 0, template, volumeClaimTemplates: [claim] = [] } = set.spec ?? {};
      set.status = { replicas, observedGeneration: set.metadata.generation };
      for (let index = 0; index < replicas; index++) {
        const name = `${set.metadata.name}-${index}`;
        const containerStatuses = status?.containerStatuses?.map((each) => ({ ...each, name: 'database' }));
        if (lacks('Pod', name)) this.put('Pod', name, { ...template, status: { ...status, containerStatuses } });
        if (claim && lacks('PersistentVolumeClaim', `data-${name}`)) {
          const bound = { phase: 'Bound', capacity: { ...claim.spec?.resources?.requests } };
          this.put('PersistentVolumeClaim', `data-${name}`, { ...claim, status: bound });
        }
      }
    }
  }

  /** One reconcile. Resolves to the `Settled` condition. */
  async turn(): Promise<ReturnType<typeof conditionOf>> {
    const engineDefaults = {
      version: this.defaultVersion,
      imageOf: (version: string) => `database:${version}`,
      unsafeUpgrade: (from: string, to: string) =>
        [0, 1].includes(Number.parseInt(to, 10) - Number.parseInt(from, 10))
          ? undefined
          : `${from} cannot become ${to}.`,
    };
    const outcome = await reconcileStore(this.store, {
      cluster: this,
      defaults: { mongodb: engineDefaults, cassandra: engineDefaults },
      sessions: this.#sessions,
      assertLeading: () => {},
      now: () => this.time,
    });
    this.events.push(...(outcome.deeds ?? []), ...(outcome.events ?? []));
    const status = JSON.stringify(outcome.status);
    if (status && status !== JSON.stringify(this.store.status)) {
      this.#write('status', () => Object.assign(this.store, { status: JSON.parse(status) }));
    }
    checkConditions(this.store);
    return conditionOf(this.store, 'Settled');
  }

  /** Takes turns with Kubernetes for long enough to finish whatever can be. */
  async converge(): Promise<ReturnType<typeof conditionOf>> {
    for (let round = 0; round < 6; round++) {
      await this.turn();
      this.startPods();
      this.time += 3000;
    }
    return this.turn();
  }

  override async apply<K extends AppliedKind>(desired: Desired<K>): Promise<Objects[K]> {
    const live = this.all<K>(desired.kind).find(({ metadata }) => metadata.name === desired.metadata.name);
    if (live && contains(live, desired)) return live;
    return this.#write(`apply ${desired.kind}`, () => super.apply(structuredClone(desired)));
  }

  override async create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]> {
    return this.#write(`create ${desired.kind}`, () => super.create(desired));
  }

  override async patch<T extends KubeObject>(object: T, patch: Patch): Promise<T> {
    if (!this.objects.includes(object)) throw new ApiError(404, 'not found');
    this.#write(`patch ${object.kind}`, () => merge(object, patch));
    return object;
  }

  override async remove(object: KubeObject): Promise<void> {
    this.#write(`remove ${object.kind}`, () => this.drop(object));
  }

  #write<T>(what: string, write: () => T): T {
    this.beforeWrite(what);
    const result = write();
    this.writes.push(what);
    this.afterWrite(what);
    return result;
  }

  #newSessions(): Sessions {
    const engine: Engine<unknown, string> = {
      observe: (_, access) => {
        this.access = access;
        return this.observe();
      },
      plan: (site) => {
        this.site = site;
        return { ...usualPlan(site), ...this.script(site) };
      },
      perform: async (command, _, access) => this.perform(command, access),
      close: () => {},
    };
    return new Sessions({ mongodb: async () => engine, cassandra: async () => engine });
  }
}

export async function settledWorld(spec: Partial<Spec> = {}): Promise<StoreWorld> {
  const world = new StoreWorld(spec);
  const { reason, message } = (await world.converge()) ?? {};
  if (reason !== 'Settled') throw new Error(`The store did not settle: ${message}`);
  world.writes = [];
  world.events = [];
  return world;
}
