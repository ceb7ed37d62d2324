import { MongoClient, MongoServerSelectionError } from 'mongodb';
import { type Logger, pino } from 'pino';
import { openTopicWriter } from '../../../runner/index.ts';
import type { Settings } from './settings.ts';
import { Announcer } from './store/announcer.ts';
import { storeIn } from './store/documents.ts';
import { prepareCollections } from './store/schema.ts';
import { buildApp } from './web/app.ts';

export interface Jitter {
  readonly url: string;
  /** Answers the requests that are under way first. */
  close(): Promise<void>;
}

/** It needs MongoDB to start, but not Kafka. */
export async function startJitter(settings: Settings, log: Logger = pino({ level: 'warn' })): Promise<Jitter> {
  const { brokers, topic, host, port, proxies = [] } = settings;
  const client = new MongoClient(settings.mongodb, {
    appName: 'jitter',
    w: 'majority',
    serverSelectionTimeoutMS: 5000,
  });
  try {
    const db = client.db(settings.database);
    await prepareCollections(db, (message) => log.warn(message));
    const store = storeIn(db);
    const announcer = new Announcer(store, (signal) => openTopicWriter({ brokers, topic, signal }), log);
    const app = await buildApp({ store, announce: () => announcer.wake(), proxies, log });
    const url = await app.listen({ host, port });
    announcer.start();
    return {
      url,
      async close() {
        await app.close();
        await announcer.stop();
        await client.close();
      },
    };
  } catch (error) {
    await client.close();
    if (!(error instanceof MongoServerSelectionError)) throw error;
    throw new Error(`MongoDB does not answer (${error.message}). Start it, or correct JITTER_MONGODB.`);
  }
}
