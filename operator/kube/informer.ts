import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { backOffMs } from './back-off.ts';
import { type ApiClient, ApiError, hasStatus } from './client.ts';
import { collectionPath, type Kind, keyOf, type Objects } from './resources.ts';
import { trim } from './trim.ts';

export interface InformerOptions<T> {
  /** Without it, all namespaces. */
  readonly namespace?: string;
  readonly ignoresNamespace?: (namespace: string) => boolean;
  readonly labelSelector?: string;
  /** Asks for no more than metadata, and keeps only what names an object and its version. */
  readonly namesOnly?: boolean;
  /** The key under which `group` finds an object. */
  readonly groupOf?: (object: T) => string | undefined;
  readonly onChange: (before: T | undefined, after: T | undefined) => void;
  /** Told whether each list succeeded. */
  readonly onListed?: (succeeded: boolean) => void;
  /** How long the server is asked to keep one watch open. One that outlasts this by a quarter has gone silent. */
  readonly watchSeconds?: number;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

interface Page<T> {
  apiVersion: string;
  metadata: { resourceVersion: string; continue?: string };
  /** An empty list of metadata has null. */
  items: T[] | null;
}

const usualWatchSeconds = 60;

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
    this.#log = log.child({ watch: kind, namespace: options.namespace });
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

  /** Resolves when the first list has succeeded or failed, and goes on until the signal. */
  start(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => void this.#run(signal, resolve).finally(resolve));
  }

  async #run(signal: AbortSignal, onTried: () => void): Promise<void> {
    const { watchSeconds = usualWatchSeconds, onListed } = this.#options;
    let failures = 0;
    let version: string | undefined;
    while (!signal.aborted) {
      const began = performance.now();
      try {
        if (!version) {
          version = await this.#list();
          onListed?.(true);
          onTried();
        }
        version = await this.#watch(version, watchSeconds, signal);
      } catch (error) {
        if (signal.aborted) return;
        if (!version) onListed?.(false);
        onTried();
        // 410 only says that the server has forgotten our place.
        const what = version ? 'the watch failed; listing again' : 'the list failed and will be retried';
        this.#log[hasStatus(error, 410) ? 'debug' : 'warn']({ cause: String(error) }, what);
        version = undefined;
      }
      // A watch that ends at once counts as failed even without an error, which bounds the rate of requests.
      failures = performance.now() - began > watchSeconds * 750 ? 0 : failures + 1;
      await sleep(failures && backOffMs(failures, 30_000), undefined, { signal }).catch(() => {});
    }
  }

  async #list(): Promise<string> {
    const listed = new Map<string, Objects[K]>();
    let page: Page<Objects[K]> | undefined;
    do {
      page = await this.#client.send<Page<Objects[K]>>({
        method: 'GET',
        path: collectionPath(this.#kind, this.#options.namespace),
        accept: this.#accept('PartialObjectMetadataList'),
        query: { labelSelector: this.#options.labelSelector, limit: '250', continue: page?.metadata.continue },
      });
      // Lists of built-in kinds leave these two out of their items.
      for (const item of page.items ?? []) {
        if (this.#options.ignoresNamespace?.(item.metadata.namespace)) continue;
        const known = this.#objects.get(keyOf(item));
        const unchanged = known?.metadata.resourceVersion === item.metadata.resourceVersion;
        const object = { ...item, apiVersion: page.apiVersion, kind: this.#kind };
        listed.set(keyOf(item), unchanged ? known : trim(object, this.#options.namesOnly));
      }
    } while (page.metadata.continue);

    for (const key of [...this.#objects.keys()]) if (!listed.has(key)) this.#store(key, undefined);
    for (const [key, object] of listed) if (object !== this.#objects.get(key)) this.#store(key, object);
    return page.metadata.resourceVersion;
  }

  async #watch(from: string, watchSeconds: number, stop: AbortSignal): Promise<string> {
    const { labelSelector, ignoresNamespace } = this.#options;
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const deadline = setTimeout(end, watchSeconds * 1250);
    stop.addEventListener('abort', end);
    try {
      stop.throwIfAborted();
      let version = from;
      for await (const event of this.#client.stream<WatchEvent<Objects[K]>>({
        method: 'GET',
        path: collectionPath(this.#kind, this.#options.namespace),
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
        if (event.type === 'BOOKMARK' || ignoresNamespace?.(event.object.metadata.namespace)) continue;
        if (event.type === 'DELETED') this.#store(keyOf(event.object), undefined);
        else this.#update(event.object);
      }
      return version;
    } catch (error) {
      throw ending.signal.aborted ? new Error('The watch has gone silent.') : error;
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
    this.#store(keyOf(object), trim(object, this.#options.namesOnly));
  }

  #store(key: string, after: Objects[K] | undefined): void {
    const before = this.#objects.get(key);
    const left = before && this.#options.groupOf?.(before);
    if (left) {
      this.#groups.get(left)?.delete(key);
      if (this.#groups.get(left)?.size === 0) this.#groups.delete(left);
    }
    if (after) {
      this.#objects.set(key, after);
      const joined = this.#options.groupOf?.(after);
      if (joined) this.#groups.set(joined, (this.#groups.get(joined) ?? new Map()).set(key, after));
    } else {
      this.#objects.delete(key);
    }
    this.#options.onChange(before, after);
  }
}
