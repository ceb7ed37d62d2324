import assert from 'node:assert';
import type { Command } from '../commands.ts';
import type { Catalog, ExistingIndex, Key, ReplicaConfig, Server } from '../seen.ts';
import { seriesOf } from '../versions.ts';

/** What is on a member's volume. */
export interface Disk {
  config?: Omit<ReplicaConfig, 'committed'>;
  hasData?: boolean;
}

/** A mongod that runs. */
export interface Process {
  readonly host: string;
  readonly version: string;
  readonly disk: Disk;
}

export interface Shard {
  draining: boolean;
  chunks: number;
  jumboChunks: number;
  databases: string[];
  unsharded: { name: string; tracked: boolean }[];
}

/** Elections and replication in one set, a step for each tick. */
export class ReplicaSet {
  primary?: string;
  committed = false;
  #passedOver: readonly string[] = [];

  tick(running: readonly Process[]): void {
    const [newest] = running.flatMap(({ disk }) => disk.config ?? []).sort((a, b) => b.version - a.version);
    const listed = running.filter(({ host }) => newest?.members.some((member) => member.host === host));
    const voters = newest?.members.filter(({ votes }) => votes).map(({ host }) => host) ?? [];
    const able = listed.filter(({ host, disk }) => disk.hasData && voters.includes(host)).map(({ host }) => host);
    if (able.length * 2 <= voters.length) this.primary = undefined;
    else if (!able.includes(this.primary ?? '')) this.primary = able.findLast((h) => !this.#passedOver.includes(h));
    this.#passedOver = [];
    this.committed = this.primary !== undefined;

    const hasSource = listed.some(({ disk }) => disk.hasData);
    for (const process of running) {
      const { disk } = process;
      if (listed.includes(process) && disk.config && hasSource) disk.hasData = true;
      if (listed.includes(process) || disk.config) disk.config = newest;
    }
  }

  describe({ host, version, disk }: Process, running: readonly Process[]): Server {
    if (!disk.config) return { state: 'empty', version };
    const config = { ...disk.config, committed: false };
    if (!config.members.some((member) => member.host === host)) return { state: 'removed', version, config };
    if (!disk.hasData) return { state: 'syncing', version, config };
    if (host !== this.primary) return { state: 'secondary', version, config };
    const followers = running.filter((other) => other.disk.hasData).map((other) => other.host);
    return { state: 'primary', version, config: { ...config, committed: this.committed }, term: 1, followers };
  }

  obey(command: Command, { host, disk }: Process, running: readonly Process[]): void {
    if (command.kind === 'initiate' && running.every((other) => !other.disk.config)) {
      disk.config = { version: 1, members: command.hosts.map((member) => ({ host: member, votes: true })) };
      disk.hasData = true;
    }
    if (host !== this.primary || !disk.config) return;
    if (command.kind === 'stepDown') [this.primary, this.#passedOver] = [undefined, [host, ...command.passOver]];
    if (command.kind !== 'reconfigure' || command.version !== disk.config.version) return;

    const { change, member } = command;
    const hasData = (address: string): boolean => running.some((other) => other.host === address && other.disk.hasData);
    assert(this.committed, 'two changes of members at once');
    assert(member !== host, 'the primary was removed');
    assert(change !== 'enfranchise' || hasData(member), `${member} got a vote before it was in sync`);
    const others = disk.config.members.filter((other) => other.host !== member);
    const members = change === 'remove' ? others : [...others, { host: member, votes: change === 'enfranchise' }];
    const voters = members.filter(({ votes }) => votes);
    assert(change !== 'remove' || voters.filter((v) => hasData(v.host)).length * 2 > voters.length, 'majority lost');
    disk.config = { version: disk.config.version + 1, members };
    this.committed = false;
  }
}

/** What the config servers know, and what a router does with it. */
export class Sharding {
  readonly shards = new Map<string, Shard>();
  readonly shardKeys: Record<string, Key> = {};
  readonly indexes: Record<string, ExistingIndex[]> = {};
  hasUsers = false;
  balancer: Catalog['balancer'] = { on: true };
  compatibility: string;

  constructor(version: string) {
    this.compatibility = seriesOf(version);
  }

  balance(): void {
    const all = [...this.shards.values()];
    const [poorest, ...others] = all.filter(({ draining }) => !draining).sort((a, b) => a.chunks - b.chunks);
    if (!this.balancer.on || !poorest) return;
    const donor =
      all.find(({ draining, chunks, jumboChunks }) => draining && chunks > jumboChunks) ??
      others.findLast(({ chunks, jumboChunks }) => chunks > poorest.chunks + 1 && chunks > jumboChunks);
    if (!donor) return;
    donor.chunks--;
    poorest.chunks++;
  }

  catalog(): Catalog {
    const shards = [...this.shards].map(([name, { draining, databases, ...remains }]) => ({
      ...{ name, draining, databases },
      remains: { ...remains, pinned: [], zones: [] },
    }));
    const { hasUsers, shardKeys, balancer, compatibility } = this;
    return structuredClone({ shards, hasUsers, shardKeys, balancer, compatibility });
  }

  obey(command: Command): void {
    const all = [...this.shards.values()];
    const shard = 'shard' in command ? this.shards.get(command.shard) : undefined;
    const heir = 'to' in command ? this.shards.get(command.to) : undefined;
    assert(!('to' in command) || heir?.draining === false, 'data was sent to a shard that is leaving');
    switch (command.kind) {
      case 'addShard': {
        if (shard) return;
        // Each comes to be some database's primary shard.
        const databases = [`of-${command.shard}`];
        const chunks = all.length === 0 ? 8 : 0;
        this.shards.set(command.shard, { draining: false, chunks, jumboChunks: 0, databases, unsharded: [] });
        return;
      }
      case 'removeShard':
        if (!shard) return;
        if (shard.draining && shard.chunks + shard.databases.length + shard.unsharded.length === 0) {
          this.shards.delete(command.shard);
        }
        shard.draining = true;
        return;
      case 'stopDraining':
        if (shard) shard.draining = false;
        return;
      case 'movePrimary':
        for (const other of all) other.databases = other.databases.filter((name) => name !== command.database);
        heir?.databases.push(command.database);
        return;
      case 'moveCollection':
        for (const other of all) other.unsharded = other.unsharded.filter(({ name }) => name !== command.collection);
        heir?.unsharded.push({ name: command.collection, tracked: true });
        return;
      case 'setBalancer':
        this.balancer = { ...this.balancer, on: command.on };
        return;
      case 'setCompatibility':
        this.compatibility = command.series;
        return;
      case 'shard':
        this.shardKeys[command.collection] = command.key;
        this.indexes[command.collection] ??= [];
        return;
      case 'create':
        this.indexes[command.collection] ??= [];
        return;
      case 'index':
        this.indexes[command.collection]?.push({ ...command.index, name: 'index', building: false });
    }
  }
}
