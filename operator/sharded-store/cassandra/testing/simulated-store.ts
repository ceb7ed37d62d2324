import assert from 'node:assert';
import { apiVersion } from '../../../../crds/api.ts';
import type { Pod } from '../../../kube/resources.ts';
import type { Member, Plan, Site, Step, Store } from '../../engine.ts';
import { plan } from '../plan/plan.ts';
import type { Command, Seen } from '../seen.ts';
import { SimulatedRing, type Volume } from './simulated-ring.ts';

interface SimulatedPod {
  readonly address: string;
  readonly version: string;
}

/** A pod of this version never starts. */
export const brokenVersion = '5.0.404';

/** What Kubernetes and the reconciler do around the plan. */
export class SimulatedStore {
  readonly ring = new SimulatedRing();
  readonly pods = new Map<number, SimulatedPod>();
  readonly volumes = new Map<number, Volume>();
  readonly annotations: Record<string, string> = {};
  spec: { shards: number; replicas: number; version: string };
  note: unknown;
  size?: number;
  #made = 0;

  constructor(shards: number, replicas = 1, version = '5.0.9') {
    this.spec = { shards, replicas, version };
  }

  /** A store that has come up and holds some rows. */
  static running(...spec: ConstructorParameters<typeof SimulatedStore>): SimulatedStore {
    const store = new SimulatedStore(...spec);
    store.settle();
    for (let token = 0; token < 997; token += 83) store.ring.write(token);
    store.ring.ran.length = 0;
    return store;
  }

  site(): Site {
    const { version, ...counts } = this.spec;
    const store: Store = {
      ...{ apiVersion, kind: 'ShardedStore' },
      metadata: { name: 'ring', namespace: 'shop', uid: 'uid', annotations: this.annotations },
      spec: { engine: 'cassandra', storage: { size: '1Gi' }, keyspaces: [{ name: 'shop' }], ...counts },
    } as Store;
    const members = [...new Set([...this.pods.keys(), ...this.volumes.keys()])].map((index) => this.#member(index));
    const sizes = new Map(this.size === undefined ? [] : [['node', this.size]]);
    return {
      store,
      version,
      image: `cassandra:${version}`,
      sizes,
      members,
      note: this.note,
      now: this.ring.clock * 1000,
    };
  }

  seen(unheard?: number): Seen {
    const heard = [...this.ring.containers].filter(([index]) => index !== unheard);
    const nodes = Object.fromEntries(
      heard.map(([index, container]) => [`ring-node-${index}`, this.ring.see(container)]),
    );
    return { nodes, catalog: Object.values(nodes).some(({ view }) => view) ? this.ring.catalog() : undefined };
  }

  /** One pass of the reconciler, up to its step. */
  look(unheard?: number): Plan<Command> {
    const made = plan(this.site(), this.seen(unheard));
    this.note = JSON.parse(JSON.stringify(made.note));
    this.size = made.sets[0]?.size;
    this.ring.clock += 10;
    return made;
  }

  take(step: Step<Command> | undefined): void {
    if (step?.kind === 'command') this.#perform(step.command);
    else if (step?.kind === 'restart') {
      const serving = this.ring.serving().length;
      assert(!step.member.ready || serving === this.ring.peers.size, 'a node was restarted while another was down');
      this.deletePod(step.member.index);
    } else if (step) {
      assert(!this.ring.holds(this.volumes.get(step.member.index) as Volume), "a member's volume was discarded");
      this.volumes.delete(step.member.index);
    }
  }

  /** What the StatefulSet's controller does. */
  placePods(): void {
    for (const index of [...this.pods.keys()].filter((index) => index >= (this.size ?? 0))) {
      assert(!this.ring.holds(this.volumes.get(index) as Volume), "a member's pod was removed");
      this.deletePod(index);
    }
    for (let index = 0; index < (this.size ?? 0); index++) {
      if (this.pods.has(index)) continue;
      const uid = `${index}/${this.#made++}`;
      if (!this.volumes.has(index)) this.volumes.set(index, { uid, state: 'blank', rows: new Set() });
      this.pods.set(index, { address: `10.0.0.${this.#made}`, version: this.spec.version });
      this.kill(index);
    }
  }

  /** The container starts anew in its pod. */
  kill(index: number): void {
    const pod = this.pods.get(index);
    if (!pod || pod.version === brokenVersion) return;
    this.ring.start(index, this.volumes.get(index) as Volume, pod.address, pod.version);
  }

  deletePod(index: number): void {
    this.pods.delete(index);
    this.ring.containers.delete(index);
  }

  loseVolume(index: number): void {
    this.deletePod(index);
    this.volumes.delete(index);
  }

  /** Runs without faults until the plan is one that `reached` accepts, and returns that without taking its step. */
  until(reached: (made: Plan<Command>) => boolean): Plan<Command> {
    for (let pass = 0; ; pass++) {
      this.placePods();
      const made = this.look();
      if (reached(made)) return made;
      assert(pass < 300, `The store does not get there: ${JSON.stringify(made.work)}`);
      for (const container of this.ring.containers.values()) this.ring.advance(container);
      // Steps are decided on what was seen, so one whose look is out of date waits for the next.
      this.take(this.look().step);
    }
  }

  settle(): Plan<Command> {
    return this.until(({ work }) => !work || work.state === 'stalled');
  }

  #member(index: number): Member {
    const [name, own] = [`ring-node-${index}`, this.pods.get(index)];
    const metadata = { name, namespace: 'shop', creationTimestamp: new Date(0).toISOString() };
    const broken = own?.version === brokenVersion;
    return {
      ...{ set: 'node', index, name, host: `${name}.ring-node.shop.svc` },
      pod: own && ({ metadata, status: { podIP: own.address } } as Pod),
      ready: this.ring.containers.get(index)?.phase === 'serving',
      outdated: own !== undefined && own.version !== this.spec.version,
      volume: this.volumes.get(index)?.uid,
      fault: broken ? { reason: 'ImageMissing', message: `${name} has no image.`, permanent: true } : undefined,
    };
  }

  #perform(command: Command): void {
    const { ring } = this;
    const container = ring.containers.get(Number(command.node.split('-').at(-1)));
    if (!container) return;
    if (command.kind === 'order') ring.obey(container, command.order, command.turn);
    else if (command.kind === 'createAdmin') ring.logins.admin = true;
    else if (command.kind === 'disableStockLogin') ring.logins.stockLogin = false;
    else if (command.kind === 'createApplication') ring.logins.application = true;
    else if (command.kind === 'grant') ring.logins.granted.push(...command.keyspaces);
    else if (command.kind === 'createKeyspace') ring.factors[command.keyspace] ??= command.factor;
    else if (command.kind === 'replicate' && ring.factors[command.keyspace] === command.from) {
      ring.factors[command.keyspace] = command.to;
      ring.ran.push(`${command.keyspace} ${command.to}`);
    }
  }
}
