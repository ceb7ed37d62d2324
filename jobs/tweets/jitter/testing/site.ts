import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { MongoClient } from 'mongodb';
import { pino } from 'pino';
import { startJitter } from '../server.ts';
import type { Settings } from '../settings.ts';
import { type Store, storeIn } from '../store/documents.ts';
import { startSession } from '../store/sessions.ts';
import { Visitor } from './visitor.ts';

export interface Site {
  readonly url: string;
  readonly store: Store;
  /** The lines that its replicas have logged. */
  readonly log: string[];
  /** Starts another, and gives its URL. */
  replica(settings?: Partial<Settings>): Promise<string>;
  /** A new user who is logged in, without the cost of a password's hash. */
  member(userName: string, following?: string[]): Promise<Visitor>;
  close(): Promise<void>;
}

/** Jitter on a database of its own. Unless `settings` names brokers, its Kafka hangs up on every call. */
export async function openSite(
  mongo: { readonly address: string; readonly url?: string; readonly client: MongoClient },
  settings: Partial<Settings> = {},
): Promise<Site> {
  const noKafka = createServer((socket) => socket.destroy());
  await once(noKafka.listen(0, '127.0.0.1'), 'listening');
  const common = {
    mongodb: mongo.url ?? `mongodb://${mongo.address}`,
    database: `jitter_${randomBytes(4).toString('hex')}`,
    brokers: [`127.0.0.1:${(noKafka.address() as AddressInfo).port}`],
    ...{ topic: 'posts', host: '127.0.0.1', port: 0 },
    ...settings,
  };
  const [log, closers]: [string[], (() => Promise<void>)[]] = [[], []];
  const replica: Site['replica'] = async (own) => {
    const jitter = await startJitter(
      { ...common, ...own },
      pino({ level: 'warn' }, { write: (line) => void log.push(line) }),
    );
    closers.push(jitter.close);
    return jitter.url;
  };
  const [url, store] = [await replica(), storeIn(mongo.client.db(common.database))];
  return {
    ...{ url, store, log, replica },
    async member(userName, following = []) {
      await store.users.insertOne({ userName, realName: `Test ${userName}`, email: 'private@example.com', following });
      const visitor = new Visitor(url);
      visitor.cookies.set('jitter-session', await startSession(store, userName));
      return visitor;
    },
    async close() {
      await Promise.all(closers.map((close) => close()));
      noKafka.close();
    },
  };
}

/** Posts as a visitor, and gives the new post's id and path. */
export async function posted(visitor: Visitor, text: string): Promise<{ id: string; path: string }> {
  await visitor.post(text);
  const [, path = '', id = ''] = /href="(\/users\/\w+\/posts\/(\w+))"/.exec((await visitor.get('/')).body) ?? [];
  return { id, path };
}
