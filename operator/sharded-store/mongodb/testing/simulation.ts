import assert from 'node:assert';
import type { Pod } from '../../../kube/resources.ts';
import type { Member, MemberSet, Plan, Site, Step, Store } from '../../engine.ts';
import { memberHost, memberName, setName } from '../../layout.ts';
import type { Command } from '../commands.ts';
import { plan } from '../plan/plan.ts';
import type { Seen, Server } from '../seen.ts';
import { addressOf, configSet, routerSet } from '../sets.ts';
import { isAtLeast, seriesOf } from '../versions.ts';
import { type Disk, type Process, ReplicaSet, Sharding } from './database.ts';

type Spec = Store['spec'];

interface Place {
  readonly set: string;
  readonly index: number;
  disk?: Disk;
  pod?: { readonly template: MemberSet; running: boolean };
}

/** What one look or step suffers. */
export interface Mishaps {
  readonly unheard?: string;
  readonly noCatalog?: boolean;
  /** The operator dies after it has stored its note. */
  readonly stepLost?: boolean;
}

const imageOf = ({ pod }: Place): string => pod?.template.containers[0]?.image ?? '';
const versionOf = (place: Place): string => imageOf(place).split(':')[1] ?? '';

/** A store in a small model of Kubernetes and MongoDB, which throws at whatever would endanger data or writes. */
export class Simulation {
  spec: Spec;
  note: unknown;
  sets: readonly MemberSet[] = [];
  readonly places = new Map<string, Place>();
  readonly sharding: Sharding;
  /** Each step so far, in a few words. */
  readonly steps: string[] = [];
  /** Since the store last settled. The reconciler passes on no version that one of these cannot reach. */
  readonly versionsRun = new Set<string>();
  readonly #replicaSets = new Map<string, ReplicaSet>();

  constructor(spec: Partial<Spec> = {}) {
    this.spec = { engine: 'mongodb', storage: { size: '1Gi' }, version: '7.0.1', ...spec };
    this.sharding = new Sharding(this.spec.version ?? '');
  }

  get store(): Store {
    const metadata = { name: 'db', namespace: 'shop', uid: 'u', resourceVersion: '1', creationTimestamp: '' };
    return { apiVersion: 'weir.dev/v1alpha1', kind: 'ShardedStore', metadata, spec: this.spec };
  }

  change(spec: Partial<Spec>): this {
    this.spec = { ...this.spec, ...spec };
    return this;
  }

  /** Goes on until the store has stayed settled, or for long enough that it never will. */
  settle(isDone = (next: Plan<Command>): boolean => !next.work): Plan<Command> {
    for (let turns = 0, calm = 0; ; turns++) {
      const next = this.turn();
      calm = isDone(next) ? calm + 1 : 0;
      if (calm > (next.work ? 0 : 3) || turns > 400) return next;
    }
  }

  after(turns: number): Plan<Command> {
    for (let turn = 1; turn < turns; turn++) this.turn();
    return this.turn();
  }

  turn(mishaps: Mishaps = {}): Plan<Command> {
    const seen = this.seen(mishaps);
    const next = plan(this.site(), seen);
    this.note = JSON.parse(JSON.stringify(next.note ?? null));
    this.sets = next.sets;
    if (!next.work) for (const run of this.versionsRun) if (run !== this.spec.version) this.versionsRun.delete(run);
    const step = mishaps.stepLost ? undefined : next.step;
    if (step?.kind === 'command') this.#send(step.command);
    else if (step) this.#take(step, seen);
    this.#tick();
    return next;
  }

  kill(name: string, { andVolume = false } = {}): void {
    const place = this.places.get(name);
    if (!place) return;
    const replicaSet = this.#replicaSet(place.set);
    if (replicaSet.primary === this.#address(place)) replicaSet.primary = undefined;
    place.pod = undefined;
    if (andVolume) place.disk = undefined;
  }

  /** Its volumes and its note stay. */
  deleteStore(): void {
    this.sets = [];
    for (const name of this.places.keys()) this.kill(name);
  }

  site(): Site {
    const { store } = this;
    const version = this.spec.version ?? '';
    const sizes = new Map(this.sets.map(({ name, size }) => [name, size]));
    const members = [...this.places].flatMap(([name, place]): Member[] => {
      const { set, index, pod, disk } = place;
      if (!pod && !disk) return [];
      const choices = this.sets.find((candidate) => candidate.name === set)?.choices;
      const status = { phase: pod?.running ? 'Running' : 'Pending' };
      const fault = { reason: 'ImageUnavailable', message: `${name} has no image.`, permanent: false };
      return [
        {
          ...{ set, index, name, host: memberHost(store, set, index), ready: pod?.running === true },
          pod: pod && ({ metadata: { name }, spec: { containers: pod.template.containers }, status } as unknown as Pod),
          outdated: pod !== undefined && JSON.stringify(pod.template.choices) !== JSON.stringify(choices),
          volume: disk && name,
          fault: imageOf(place).startsWith('absent') ? fault : undefined,
        },
      ];
    });
    return { store, version, image: this.spec.image ?? `mongo:${version}`, sizes, members, note: this.note, now: 0 };
  }

  seen({ unheard, noCatalog }: Mishaps = {}): Seen {
    const servers: Record<string, Server> = {};
    const hasCatalog = this.#replicaSet(configSet).primary !== undefined;
    for (const [name, place] of this.places) {
      if (!place.pod?.running || name === unheard) continue;
      const running = this.#running(place.set);
      const process = running.find(({ host }) => host === this.#address(place));
      if (process) servers[name] = this.#replicaSet(place.set).describe(process, running);
      else if (hasCatalog && this.sharding.hasUsers) servers[name] = { state: 'router', version: versionOf(place) };
    }
    const catalog = hasCatalog && !noCatalog ? this.sharding.catalog() : undefined;
    return {
      servers,
      silences: {},
      catalog,
      indexes: catalog && structuredClone(this.sharding.indexes),
      isIndexing: false,
      errands: {},
    };
  }

  #address({ set, index }: Pick<Place, 'set' | 'index'>): string {
    return addressOf(this.store, set, index);
  }

  #replicaSet(set: string): ReplicaSet {
    const replicaSet = this.#replicaSets.get(set) ?? new ReplicaSet();
    this.#replicaSets.set(set, replicaSet);
    return replicaSet;
  }

  #placesOf(set: string): Place[] {
    return [...this.places.values()].filter((place) => place.set === set);
  }

  #running(set: string): Process[] {
    return this.#placesOf(set).flatMap((place) =>
      place.pod?.running && place.disk
        ? { host: this.#address(place), version: versionOf(place), disk: place.disk }
        : [],
    );
  }

  #holdsData(set: string): boolean {
    return set === configSet ? this.sharding.shards.size > 0 : this.sharding.shards.has(setName(this.store, set));
  }

  /** Whether the newest configuration on any volume lists it. */
  #isCountedOn(place: Place): boolean {
    const configs = this.#placesOf(place.set).flatMap(({ disk }) => disk?.config ?? []);
    const [newest] = configs.sort((a, b) => b.version - a.version);
    return this.#holdsData(place.set) && newest?.members.some(({ host }) => host === this.#address(place)) === true;
  }

  #take(step: Exclude<Step<Command>, { kind: 'command' }>, seen: Seen): void {
    const { name } = step.member;
    const place = this.places.get(name) as Place;
    this.steps.push(`${step.kind} ${name}`);
    if (step.kind === 'discard') {
      assert(!place.pod && !this.#isCountedOn(place), `the volume of ${name} held data`);
      place.disk = undefined;
      return;
    }
    const state = seen.servers[name]?.state;
    if (state === 'primary' || state === 'router') {
      const down = [...this.places.values()].find((other) => this.#isCountedOn(other) && !other.pod?.running);
      assert(!down, `${name} was restarted while a member was down`);
      assert(state === 'router' || place.disk?.config?.members.length === 1, `${name} did not step down`);
    }
    this.kill(name);
  }

  #send(command: Command): void {
    const { kind, host } = command;
    const place = [...this.places.values()].find((candidate) => this.#address(candidate) === host) as Place;
    const object = Object.entries(command).find(([field]) => /^(set|shard|database|collection|on|series)$/.test(field));
    const member = 'member' in command ? `${command.change} ${command.member}` : host;
    this.steps.push(`${kind} ${object?.[1] ?? member.split('.')[0]}`);
    if (kind === 'initiate') assert(!this.#holdsData(place.set), `${place.set} was initiated over lost data`);
    if (kind === 'saveUsers') this.sharding.hasUsers = true;
    if (kind === 'setCompatibility') {
      const others = [...this.places.values()].filter((p) => this.#isCountedOn(p) && p.pod?.running);
      assert(
        others.every((p) => seriesOf(versionOf(p)) === command.series),
        'a member was too old for its data',
      );
    }
    const running = this.#running(place.set);
    const process = running.find((candidate) => candidate.host === host);
    if (process) this.#replicaSet(place.set).obey(command, process, running);
    else this.sharding.obey(command);
  }

  #tick(): void {
    for (const [name, place] of this.places) {
      const size = this.sets.find((set) => set.name === place.set)?.size ?? 0;
      if (place.pod && place.index >= size) {
        assert(!this.#isCountedOn(place) || !place.disk?.hasData, `${name} was stopped while it held data`);
        this.kill(name);
      }
      if (place.pod && !place.pod.running && !imageOf(place).startsWith('absent')) this.#start(place, name);
    }
    for (const template of this.sets) {
      for (let index = 0; index < template.size; index++) {
        const name = memberName(this.store, template.name, index);
        const place = this.places.get(name) ?? { set: template.name, index };
        this.places.set(name, place);
        place.pod ??= { template, running: false };
        if (template.name !== routerSet) place.disk ??= {};
      }
    }
    for (const [set, replicaSet] of this.#replicaSets) replicaSet.tick(this.#running(set));
    this.sharding.balance();
  }

  #start(place: Place, name: string): void {
    const version = versionOf(place);
    const isFirst = this.#placesOf(configSet).every(({ disk }) => !disk?.config);
    if (isFirst && place.set === configSet) this.sharding.compatibility = seriesOf(version);
    assert(
      !this.#holdsData(configSet) || isAtLeast(version, this.sharding.compatibility),
      `${name} is too old for its data`,
    );
    this.versionsRun.add(version);
    if (place.pod) place.pod.running = true;
  }
}

/** A store that has settled, and has no steps on record. */
export function settledStore(spec: Partial<Spec> = {}): Simulation {
  const store = new Simulation(spec);
  assert.equal(store.settle().work, undefined);
  store.steps.length = 0;
  return store;
}
