import { setTimeout as delay } from 'node:timers/promises';
import type { MongoClient } from 'mongodb';
import type { Access, Member, Site } from '../../engine.ts';
import { declaredIn } from '../declared.ts';
import { groupOf } from '../plan/group.ts';
import type { Catalog, Seen, Server, Silence } from '../seen.ts';
import { addressOf, configSet, routerSet, setOfShard } from '../sets.ts';
import { readCatalog } from './catalog.ts';
import { Connections, wordsOf } from './connections.ts';
import { measureShards, readIndexes } from './contents.ts';
import { askMember, askRouter, indexBuildsOn, silenceOf } from './servers.ts';

const measureEveryMs = 15_000;
const measureWaitMs = 2000;

/** Looks at one store. */
export class Observer {
  readonly #connections = new Connections();
  #bytes?: Seen['bytes'];
  #measured = { at: 0, shards: '' };

  async observe(site: Site, access: Access): Promise<Omit<Seen, 'errands'>> {
    const address = ({ set, index }: Member): string => addressOf(site.store, set, index);
    const clientOf = (member: Member): MongoClient => {
      const login = member.set === routerSet ? 'admin' : 'member';
      return this.#connections.to(address(member), member.pod?.metadata.uid ?? '', login, access);
    };
    const ready = site.members.filter((member) => member.ready);
    this.#connections.keepOnly(ready.map(address));

    const servers: Record<string, Server> = {};
    const silences: Record<string, Silence> = {};
    const ask = async (member: Member): Promise<void> => {
      try {
        servers[member.name] = await (member.set === routerSet ? askRouter : askMember)(clientOf(member));
      } catch (error) {
        silences[member.name] = silenceOf(error);
        this.#connections.drop(address(member));
      }
    };
    await Promise.all(ready.map(ask));

    const answers = { servers, silences };
    const primaryOf = (set: string): Member | undefined => groupOf(site, answers, set).primary;
    const configPrimary = primaryOf(configSet);
    const answering = ready.find(({ set, name }) => set === routerSet && servers[name]);
    const router = answering && clientOf(answering);
    let trouble: string | undefined;
    const noteTrouble = (error: unknown): undefined => {
      trouble = wordsOf(error);
    };
    const catalog =
      configPrimary && (await readCatalog(clientOf(configPrimary), site.store, access, router).catch(noteTrouble));
    if (!catalog || !router) return { ...answers, catalog, trouble, bytes: this.#bytes };

    // A router would keep these questions waiting for a shard without a primary.
    const primaries = catalog.shards.flatMap(({ name }) => setOfShard(site.store, name) ?? []).map(primaryOf);
    if (primaries.length === 0 || !primaries.every((primary) => primary !== undefined)) {
      return { ...answers, catalog, bytes: this.#bytes };
    }
    const [indexing] = await Promise.all([
      indexesOf(site, router, primaries.map(clientOf)).catch(noteTrouble),
      this.#measure(router, catalog, site.now),
    ]);
    return { ...answers, catalog, ...indexing, trouble, bytes: this.#bytes };
  }

  close(): void {
    this.#connections.keepOnly([]);
  }

  /** With many databases this is slow, and then it ends in the background. */
  async #measure(router: MongoClient, catalog: Catalog, now: number): Promise<void> {
    const shards = catalog.shards.map(({ name }) => name).join();
    if (shards === this.#measured.shards && now - this.#measured.at < measureEveryMs) return;
    this.#measured = { at: now, shards };
    const measuring = measureShards(router, catalog)
      .catch(() => undefined)
      .then((bytes) => {
        this.#bytes = bytes ?? this.#bytes;
      });
    await Promise.race([measuring, delay(measureWaitMs, undefined, { ref: false })]);
  }
}

async function indexesOf(
  { store }: Site,
  router: MongoClient,
  primaries: readonly MongoClient[],
): Promise<Pick<Seen, 'indexes' | 'isIndexing'>> {
  const names = declaredIn(store).map(({ name }) => name);
  // An index is listed from the start of its build, which an earlier operator may have begun.
  const builds = (await Promise.all(primaries.map(indexBuildsOn))).flat();
  return { indexes: await readIndexes(router, names, builds), isIndexing: builds.length > 0 };
}
