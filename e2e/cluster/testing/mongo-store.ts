import { setTimeout as pause } from 'node:timers/promises';
import { type Document, MongoClient, type MongoClientOptions } from 'mongodb';
import { expect, onTestFinished, vi } from 'vitest';
import { eventually, type Json, job, type Namespace } from './namespace.ts';
import { adminOf, connectionOf, settled, store } from './store.ts';

export const posts = {
  name: 'jitter.posts',
  shardKey: { field: 'userName', hashed: true },
  indexes: [{ columns: ['n'], descending: ['n'] }],
};
/** Of a kilobyte each: enough for the balancer to move, once chunks are of a megabyte. */
const loadedPosts = 10_000;

/** A MongoDB store, as an application and an administrator reach it. */
export class MongoStore {
  readonly #namespace: Namespace;
  readonly name: string;

  constructor(namespace: Namespace, name: string) {
    this.#namespace = namespace;
    this.name = name;
  }

  async create(spec: Omit<Parameters<typeof store>[1], 'engine'>): Promise<Json> {
    await this.#namespace.apply(store(this.name, { engine: 'mongodb', collections: [posts], ...spec }));
    return this.settled();
  }

  async patch(spec: object): Promise<void> {
    await this.#namespace.patch(`store/${this.name}`, spec);
  }

  async settled(): Promise<Json> {
    return (await settled(this.#namespace, this.name)).status;
  }

  async change(spec: object): Promise<Json> {
    await this.patch(spec);
    return this.settled();
  }

  async status(): Promise<Json> {
    return (await this.#namespace.get(`store/${this.name}`)).status;
  }

  /** With nothing but what the connection Secret holds. */
  async application(): Promise<MongoClient> {
    const { uri = '', 'ca.crt': ca } = await connectionOf(this.#namespace, this.name);
    return closedAfterTest(new MongoClient(uri, { ...(ca && { ca }) }));
  }

  async admin(): Promise<MongoClient> {
    const { username, password } = await adminOf(this.#namespace, this.name);
    return this.client({ auth: { username, password } });
  }

  async client(options: MongoClientOptions, host?: string): Promise<MongoClient> {
    const { servers, 'ca.crt': ca } = await connectionOf(this.#namespace, this.name);
    return closedAfterTest(
      new MongoClient(`mongodb://${host ?? servers}`, { ...(ca && { tls: true, ca }), ...options }),
    );
  }

  /** Makes chunks small, and has shards drop at once what has left them, without which it cannot return for 15 minutes. */
  async hurryBalancer(): Promise<void> {
    const settings = (await this.admin()).db('config').collection<{ _id: string }>('settings');
    await settings.updateOne({ _id: 'chunksize' }, { $set: { value: 1 } }, { upsert: true });
    const { memberKey } = await adminOf(this.#namespace, this.name);
    const login = { directConnection: true, authSource: 'local', auth: { username: '__system', password: memberKey } };
    for (const { name, primary } of (await this.status()).shards) {
      const member = await this.client(login, `${primary}.${name}.${this.#namespace.name}.svc`);
      await member.db('admin').command({ setParameter: 1, orphanCleanupDelaySecs: 0 });
      await member.close();
    }
  }

  /** A filter for `config.chunks`: those of the posts that a shard has. */
  async chunksOn(shard: string): Promise<Document> {
    const collections = (await this.admin()).db('config').collection<{ _id: string; uuid: unknown }>('collections');
    return { shard, uuid: (await collections.findOne({ _id: posts.name }))?.uuid };
  }

  async loadByJob(): Promise<void> {
    const sql = `select 'user' || (range % 2000) as userName, range::integer as n, repeat(md5(range::varchar), 32) as text
      from range(${loadedPosts})`;
    await this.#namespace.apply(
      job('BatchJob', 'load', {
        steps: [{ name: 'posts', sql }],
        sinks: [{ mongodb: { store: this.name, collection: posts.name }, key: ['userName', 'n'] }],
        resources: { requests: { cpu: '10m' } },
      }),
    );
    await this.#namespace.wait('batchjob/load', 'Complete');
  }

  async expectLoaded(): Promise<void> {
    const collection = (await this.application()).db('jitter').collection('posts');
    const found = await collection.find({ n: { $gte: 0 } }, { projection: { n: 1 } }).toArray();
    expect(found.map(({ n }) => n).sort((a, b) => a - b)).toEqual([...Array(loadedPosts).keys()]);
  }
}

function closedAfterTest(client: MongoClient): MongoClient {
  onTestFinished(() => client.close());
  return client;
}

function collectionOf(client: MongoClient, name: string) {
  const [database, collection = ''] = name.split('.');
  return client.db(database).collection(collection);
}

/** Inserts into each collection without end, and remembers what was acknowledged. */
export class Writer {
  readonly #acknowledged = new Map<string, number[]>();
  readonly #loops: Promise<void>[];
  #isStopped = false;

  constructor(client: MongoClient, collections: readonly string[]) {
    this.#loops = collections.map((name) => this.#write(client, name));
    onTestFinished(() => this.stop());
  }

  /** Waits until each collection has taken more writes. */
  async expectProgress(): Promise<void> {
    for (const serials of this.#acknowledged.values()) {
      const before = serials.length;
      await vi.waitFor(() => expect(serials.length).toBeGreaterThan(before + 5), eventually);
    }
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all(this.#loops);
  }

  /** Each acknowledged write is there, and none is there twice. One that was not acknowledged may be there or not. */
  async expectKeptBy(client: MongoClient): Promise<void> {
    for (const [name, acknowledged] of this.#acknowledged) {
      const expected = [...acknowledged];
      const documents: Document[] = await collectionOf(client, name)
        .find({ serial: { $gte: 0 } })
        .toArray();
      const found = new Set(documents.map(({ serial }) => serial));
      expect(expected.length, `writes to ${name}`).toBeGreaterThan(5);
      expect(
        expected.filter((serial) => !found.has(serial)),
        `lost from ${name}`,
      ).toEqual([]);
      expect(documents, `repeated in ${name}`).toHaveLength(found.size);
    }
  }

  async #write(client: MongoClient, name: string): Promise<void> {
    const acknowledged: number[] = [];
    this.#acknowledged.set(name, acknowledged);
    for (let serial = 0; !this.#isStopped; serial++) {
      await collectionOf(client, name)
        .insertOne({ userName: `writer${serial}`, serial })
        .then(
          () => acknowledged.push(serial),
          () => {},
        );
      // This sets the rate, and waits for nothing.
      await pause(50);
    }
  }
}
