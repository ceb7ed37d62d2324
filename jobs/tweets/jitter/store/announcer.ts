import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { TopicWriter } from '../../../../runner/index.ts';
import type { Post, Store } from './documents.ts';
import { listInOriginal } from './posts.ts';

const postsInWrite = 500;
/** How soon a post is found that another replica left behind, or that Kafka did not take. */
const pollMs = 1000;

/**
 * Takes new posts to Kafka. A post is stored with a mark, which goes only once Kafka has it, so no crash or outage loses
 * one. Any replica takes any marked post, and may repeat one, which `fan-out` writes to the same documents again.
 */
export class Announcer {
  readonly #store: Store;
  readonly #open: (signal: AbortSignal) => Promise<TopicWriter>;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #waking = new AbortController();
  #writer: TopicWriter | undefined;
  #running: Promise<void> | undefined;

  constructor(store: Store, open: (signal: AbortSignal) => Promise<TopicWriter>, log: Logger) {
    this.#store = store;
    this.#open = open;
    this.#log = log;
  }

  start(): void {
    this.#running = this.#run();
  }

  wake(): void {
    this.#waking.abort();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.wake();
    await this.#disconnect();
    await this.#running;
    await this.#disconnect();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    let lastFault: string | undefined;
    while (!signal.aborted) {
      this.#waking = new AbortController();
      try {
        const announced = await this.#announce();
        if (lastFault) this.#log.warn('Posts reach Kafka again.');
        lastFault = undefined;
        if (announced === postsInWrite) continue;
      } catch (error) {
        const { message } = error as Error;
        if (message !== lastFault && !signal.aborted) this.#log.warn(`New posts wait in MongoDB for now: ${message}`);
        lastFault = message;
        await this.#disconnect();
      }
      await sleep(pollMs, undefined, { signal: lastFault ? signal : this.#waking.signal }).catch(() => {});
    }
  }

  async #announce(): Promise<number> {
    const { posts } = this.#store;
    // Also with nothing to write, so that the topic is there for `fan-out`.
    this.#writer ??= await this.#open(this.#stopping.signal);
    const writer = this.#writer;
    const waiting = await posts
      .find({ unannounced: true }, { projection: { replies: 0, replyMarks: 0, reposts: 0 }, limit: postsInWrite })
      .toArray();
    if (waiting.length === 0) return 0;
    // The replica that stored a repost may have died before its second write.
    await Promise.all(waiting.map((post) => listInOriginal(this.#store, post)));
    await writer.write(waiting.map(recordOf));
    await posts.updateMany({ _id: { $in: waiting.map(({ _id }) => _id) } }, { $unset: { unannounced: '' } });
    return waiting.length;
  }

  async #disconnect(): Promise<void> {
    const writer = this.#writer;
    this.#writer = undefined;
    await writer?.close();
  }
}

function recordOf({ _id, userName, text, date }: Post): { key: string; value: string } {
  return { key: userName, value: JSON.stringify({ _id, userName, text, date }) };
}
