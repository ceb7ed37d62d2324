import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { backOffMs } from './back-off.ts';
import { type ApiClient, ApiError, hasStatus } from './client.ts';
import { collectionPath, type Kind, keyOf, type Objects } from './resources.ts';

export interface InformerOptions<T> {
  readonly labelSelector?: string;
  /** Asks for no more than metadata, and keeps only what names an object and its version. */
  readonly namesOnly?: boolean;
  /** The key under which `group` finds an object. */
  readonly groupOf?: (object: T) => string | undefined;
  readonly onChange: (before: T | undefined, after: T | undefined) => void;
  /** How long the server is asked to keep one watch open. One that outlasts this by a quarter has gone silent. */
  readonly watchSeconds?: number;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

interface Page<T> {
  apiVersion: string;
  metadata: { resourceVersion: string; continue?: string };
  items: T[];
}

/** A copy of all objects of one kind, kept current by a watch. */
export class Informer<K extends Kind> {
  readonly #kind: K;
  readonly #client: ApiClient;
  readonly #log: Logger;
  readonly #options: InformerOptions<Objects[K]>;
  readonly #objects = new Map<string, Objects[K]>();
  readonly #groups = new Map<string, Map<string, Objects[K]>>();

  constructor(kind: K, client: ApiClient, log: Logger, options: InformerOptions<Objects[K]>) {
    this.#kind = kind;
    this.#client = client;
    this.#log = log.child({ watch: kind });
    this.#options = options;
  }

  get(key: string): Objects[K] | undefined {
    return this.#objects.get(key);
  }

  all(): Objects[K][] {
    return [...this.#objects.values()];
  }

  group(key: string): Objects[K][] {
    return [...(this.#groups.get(key)?.values() ?? [])];
  }

  /** Takes in the answer to a write, so that the next reconcile does not act on what was there before it. */
  noteWritten(object: Objects[K]): void {
    // An object that is not here may already have been deleted, and then no event would ever remove it.
    if (this.#objects.get(keyOf(object))?.metadata.uid === object.metadata.uid) this.#update(object);
  }

  /** Resolves after the first list, and goes on watching until the signal. */
  start(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => void this.#run(signal, resolve).finally(resolve));
  }

  async #run(signal: AbortSignal, onListed: () => void): Promise<void> {
    let failures = 0;
    let version: string | undefined;
    while (!signal.aborted) {
      const began = Date.now();
      try {
        version ??= await this.#list();
        onListed();
        version = await this.#watch(version, signal);
      } catch (error) {
        if (signal.aborted) return;
        version = undefined;
        // 410 only says that the server has forgotten our place.
        this.#log[hasStatus(error, 410) ? 'debug' : 'warn']({ err: error }, 'the watch failed; listing again');
      }
      // A watch that ends at once counts as failed even without an error, which bounds the rate of requests.
      failures = Date.now() - began > 45_000 ? 0 : failures + 1;
      await sleep(failures && backOffMs(failures, 30_000), undefined, { signal }).catch(() => {});
    }
  }

  async #list(): Promise<string> {
    const listed = new Map<string, Objects[K]>();
    let page: Page<Objects[K]> | undefined;
    do {
      page = await this.#client.send<Page<Objects[K]>>({
        method: 'GET',
        path: collectionPath(this.#kind),
        accept: this.#accept('PartialObjectMetadataList'),
        query: { labelSelector: this.#options.labelSelector, limit: '250', continue: page?.metadata.continue },
      });
      // Lists of built-in kinds leave these two out of their items.
      for (const item of page.items)
        listed.set(keyOf(item), { ...item, apiVersion: page.apiVersion, kind: this.#kind });
    } while (page.metadata.continue);

    for (const key of [...this.#objects.keys()]) if (!listed.has(key)) this.#store(key, undefined);
    for (const [key, object] of listed) this.#store(key, object);
    return page.metadata.resourceVersion;
  }

  async #watch(from: string, stop: AbortSignal): Promise<string> {
    const { labelSelector, watchSeconds = 60 } = this.#options;
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const deadline = setTimeout(end, watchSeconds * 1250);
    stop.addEventListener('abort', end);
    try {
      stop.throwIfAborted();
      let version = from;
      for await (const event of this.#client.stream<WatchEvent<Objects[K]>>({
        method: 'GET',
        path: collectionPath(this.#kind),
        accept: this.#accept('PartialObjectMetadata'),
        query: {
          watch: 'true',
          allowWatchBookmarks: 'true',
          resourceVersion: from,
          timeoutSeconds: String(watchSeconds),
          labelSelector,
        },
        signal: ending.signal,
      })) {
        if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object.message);
        version = event.object.metadata.resourceVersion;
        if (event.type === 'DELETED') this.#store(keyOf(event.object), undefined);
        else if (event.type !== 'BOOKMARK') this.#update(event.object);
      }
      return version;
    } finally {
      clearTimeout(deadline);
      stop.removeEventListener('abort', end);
    }
  }

  #accept(as: string): string | undefined {
    return this.#options.namesOnly ? `application/json;as=${as};g=meta.k8s.io;v=v1` : undefined;
  }

  #update(object: Objects[K]): void {
    const known = this.#objects.get(keyOf(object));
    if (known && Number(known.metadata.resourceVersion) >= Number(object.metadata.resourceVersion)) return;
    this.#store(keyOf(object), object);
  }

  #store(key: string, after: Objects[K] | undefined): void {
    const before = this.#objects.get(key);
    const left = before && this.#options.groupOf?.(before);
    if (left) {
      this.#groups.get(left)?.delete(key);
      if (this.#groups.get(left)?.size === 0) this.#groups.delete(left);
    }
    if (after) {
      // Often half of an object's size, and never read here.
      Reflect.deleteProperty(after.metadata, 'managedFields');
      // kubectl keeps a copy of the whole object in an annotation.
      if (this.#options.namesOnly)
        for (const field of ['annotations', 'labels']) Reflect.deleteProperty(after.metadata, field);
      this.#objects.set(key, after);
      const joined = this.#options.groupOf?.(after);
      if (joined) this.#groups.set(joined, (this.#groups.get(joined) ?? new Map()).set(key, after));
    } else {
      this.#objects.delete(key);
    }
    this.#options.onChange(before, after);
  }
}
