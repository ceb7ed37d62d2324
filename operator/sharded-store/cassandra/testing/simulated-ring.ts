import assert from 'node:assert';
import type { Order, Report, Task, Turn } from '../node/agent.ts';
import { replicaSets } from '../plan/tokens.ts';
import type { Catalog, Peer, SeenNode } from '../seen.ts';

export interface Volume {
  readonly uid: string;
  state: Report['volume'];
  id?: string;
  rows: Set<Row>;
}

export interface Container {
  readonly run: string;
  readonly address: string;
  readonly volume: Volume;
  readonly version: string;
  orders: number;
  /** `starting` and `joining` each end at a later tick. */
  phase: 'waiting' | 'starting' | 'joining' | 'serving' | 'gone';
  replaces?: string;
  task?: Task;
  words?: readonly string[];
}

interface Row {
  readonly token: number;
}

const quorum = (factor: number): number => Math.floor(factor / 2) + 1;

/** Cassandra and its agents, with one keyspace of rows. It throws at anything that could lose one. */
export class SimulatedRing {
  readonly containers = new Map<number, Container>();
  readonly peers = new Map<string, Peer>();
  readonly acknowledged: Row[] = [];
  readonly ran: string[] = [];
  factors: Record<string, number> = { system_auth: 1, system_distributed: 3, system_traces: 2 };
  logins = { admin: false, stockLogin: true, application: false, granted: [] as string[] };
  clock = 0;
  #ids = 0;
  readonly #layouts = new Map<string, string[][]>();

  start(index: number, volume: Volume, address: string, version: string): void {
    const phase = volume.state === 'member' ? 'starting' : 'waiting';
    this.containers.set(index, { run: `run-${this.#ids++}`, address, volume, version, orders: 0, phase });
  }

  serving(): Container[] {
    return [...this.containers.values()].filter(({ phase }) => phase === 'serving');
  }

  holds({ id }: Volume): boolean {
    return this.peers.has(id ?? '');
  }

  obey(container: Container, order: Order, turn: Turn): void {
    if (turn.run !== container.run || turn.orders !== container.orders) return;
    container.orders++;
    const { volume } = container;
    this.ran.push(`${order.kind === 'nodetool' ? order.words.join(' ') : order.kind} @${volume.uid.split('/')[0]}`);
    if (order.kind === 'nodetool') {
      assert(container.task?.state !== 'running', 'an order came while nodetool ran');
      if (order.words[0] === 'decommission') volume.state = 'leaving';
      Object.assign(container, { task: { id: order.id, state: 'running' }, words: order.words });
      return;
    }
    assert.equal(container.phase, 'waiting');
    container.phase = order.kind === 'join' && !this.holds(volume) ? 'joining' : 'starting';
    if (order.kind === 'found') {
      assert(this.acknowledged.length === 0 && this.peers.size <= 1, 'a second ring was founded');
      this.peers.clear();
      Object.assign(volume, { state: 'member', id: `id-${this.#ids++}` });
      this.#enter(container);
    } else if (order.kind === 'join') {
      assert(order.seeds.length > 0 && !order.seeds.includes(container.address), 'a joining node is its own seed');
      assert.equal(order.wipe ?? false, volume.state === 'leaving');
      assert(!order.wipe || !this.holds(volume), 'a member was wiped');
      if (order.wipe) Object.assign(volume, { id: undefined, rows: new Set() });
      Object.assign(volume, { state: 'joining', id: volume.id ?? `id-${this.#ids++}` });
      container.replaces = [...this.peers.values()].find(({ address }) => address === order.replace)?.id;
    } else assert(this.holds(volume), 'a node that had left came back');
    const moving = [...this.containers.values()].filter((each) => each.phase === 'joining' || isLeaving(each));
    assert(moving.length <= 1, 'two nodes move at once');
  }

  /** Whatever the container has under way comes to its end. */
  advance(container: Container, fails = false): void {
    const { phase, volume, task, words = [] } = container;
    if (phase === 'joining') this.#finishJoin(container);
    else if (phase === 'starting') {
      container.phase = 'serving';
      volume.state = 'member';
      this.peers.set(volume.id as string, {
        ...(this.peers.get(volume.id as string) as Peer),
        address: container.address,
      });
    } else if (task?.state === 'running') {
      const done = !fails && this.#nodetool(container, words);
      container.task = { id: task.id, state: done ? 'done' : 'failed', error: 'broken', endedAt: this.clock };
    }
  }

  /** Reaches no more replicas than it must, as when the others drop it. */
  write(token: number): void {
    const factor = this.factors.shop ?? 0;
    const up = this.#volumesOf(this.#replicas({ token }));
    if (token % 2) up.reverse();
    if (factor === 0 || up.length < quorum(factor)) return;
    const row = { token };
    for (const volume of up.slice(0, quorum(factor))) volume.rows.add(row);
    this.acknowledged.push(row);
  }

  /** The acknowledged rows that some quorum of their replicas lacks. */
  unreadable(volumes: readonly Volume[]): Row[] {
    const factor = this.factors.shop ?? 0;
    return this.acknowledged.filter((row) => this.#copies(row, volumes) <= factor - quorum(factor));
  }

  /** Whether these volumes hold a copy of each range and each row. */
  survivesOn(volumes: readonly Volume[], factor: number): boolean {
    const ids = volumes.map(({ id }) => id);
    const ranges = replicaSets([...this.peers.values()], Math.min(3, factor));
    const covered = ranges.every((holders) => holders.some((id) => ids.includes(id)));
    return covered && this.acknowledged.every((row) => this.#copies(row, volumes) > 0);
  }

  see(container: Container): SeenNode {
    const { run, orders, phase, volume, task, version } = container;
    const report = {
      turn: { run, orders, clock: this.clock },
      volume: volume.state,
      running: phase !== 'waiting',
      task,
    };
    if (phase !== 'serving') return { report };
    if (!this.logins.admin) return { report, failure: { wrongLogin: true, message: 'refused' } };
    const all = [...this.peers.values()];
    const leaving = this.serving().filter((each) => each.volume.state === 'leaving');
    const gossip = all.map(({ id, address }) => ({
      address,
      status: leaving.some((each) => each.volume.id === id) ? 'LEAVING' : 'NORMAL',
      bytes: 1000,
    }));
    const peers = all.filter(({ id }) => id !== volume.id);
    return {
      report,
      view: { ...(this.peers.get(volume.id as string) as Peer), version, schema: 'same', peers, gossip },
    };
  }

  catalog(): Catalog {
    return { factors: { ...this.factors }, ...structuredClone(this.logins) };
  }

  #enter({ volume, address }: Container, given?: readonly string[]): void {
    const tokens = given ?? [1, 2].map(() => String((this.#ids++ * 389) % 997));
    this.peers.set(volume.id as string, { id: volume.id as string, address, tokens });
  }

  #finishJoin(container: Container): void {
    const old = this.peers.get(container.replaces ?? '');
    const before = new Map(this.acknowledged.map((row) => [row, this.#replicas(row)]));
    const sourceless = replicaSets([...this.peers.values()], this.factors.shop ?? 1).some(
      (holders) => this.#volumesOf(holders).length === 0,
    );
    if (old ? sourceless : this.serving().length < this.peers.size) {
      container.phase = 'waiting';
      return;
    }
    this.peers.delete(old?.id ?? '');
    this.#enter(container, old?.tokens);
    for (const [row, earlier] of before) {
      const now = this.#replicas(row);
      const [source] = this.#volumesOf([...earlier.filter((id) => !now.includes(id)), ...earlier]);
      if (now.includes(container.volume.id as string) && source?.rows.has(row)) container.volume.rows.add(row);
    }
    container.phase = 'starting';
  }

  #nodetool(container: Container, [verb, ...words]: readonly string[]): boolean {
    const { volume } = container;
    const id = volume.id as string;
    const rows = words.includes('system_auth') ? [] : this.acknowledged;
    if (verb === 'removenode') return this.peers.delete(words[0] as string);
    if (verb === 'cleanup') {
      for (const row of rows) if (!this.#replicas(row).includes(id)) volume.rows.delete(row);
    } else if (this.serving().length < this.peers.size) return false;
    if (verb === 'repair') {
      for (const row of rows) {
        const replicas = this.#replicas(row);
        const mine = words.includes('--partitioner-range') ? replicas[0] === id : replicas.includes(id);
        const volumes = this.#volumesOf(replicas);
        if (mine && volumes.some((each) => each.rows.has(row))) for (const each of volumes) each.rows.add(row);
      }
    } else if (verb === 'decommission') {
      assert(this.peers.size > (this.factors.shop ?? 1), 'the ring shrinks below its replication factor');
      const before = new Map([...volume.rows].map((row) => [row, this.#replicas(row)]));
      this.peers.delete(id);
      for (const [row, earlier] of before) {
        for (const heir of this.#volumesOf(this.#replicas(row).filter((id) => !earlier.includes(id))))
          heir.rows.add(row);
      }
      container.phase = 'gone';
    }
    return true;
  }

  #replicas({ token }: Row): string[] {
    const peers = [...this.peers.values()];
    const before = peers.flatMap(({ tokens }) => tokens).filter((own) => Number(own) < token).length;
    const layout = `${this.factors.shop} ${[...this.peers.keys()]}`;
    const sets = this.#layouts.get(layout) ?? replicaSets(peers, this.factors.shop ?? 0);
    this.#layouts.set(layout, sets);
    return sets[before % sets.length] ?? [];
  }

  #copies(row: Row, volumes: readonly Volume[]): number {
    const replicas = this.#replicas(row);
    return volumes.filter(({ id, rows }) => replicas.includes(id ?? '') && rows.has(row)).length;
  }

  #volumesOf(ids: readonly string[]): Volume[] {
    return ids.flatMap((id) => this.serving().find(({ volume }) => volume.id === id)?.volume ?? []);
  }
}

function isLeaving({ task, words }: Container): boolean {
  return task?.state === 'running' && words?.[0] === 'decommission';
}
