import { setTimeout as sleep } from 'node:timers/promises';
import { backOffMs } from '../../operator/kube/back-off.ts';
import { type ApiClient, ApiError, type ApiRequest, hasStatus } from '../../operator/kube/client.ts';
import { keyOf, type StoredMetadata } from '../../operator/kube/resources.ts';

export interface Listing<T> {
  readonly items: T[];
  readonly version: string;
}

type Change<T> =
  { type: 'ADDED' | 'MODIFIED' | 'DELETED'; object: T } | { type: 'ERROR'; object: { code: number; message: string } };

const watchSeconds = 120;
const mostFailures = 8;

/** Each watch starts from a new list, which also finds a login that has expired meanwhile. */
export async function* watchList<T extends { metadata: StoredMetadata }>(
  api: ApiClient,
  request: ApiRequest,
  list: () => Promise<Listing<T>>,
  signal: AbortSignal,
): AsyncGenerator<T[]> {
  let hasListed = false;
  for (let failures = 0; !signal.aborted; ) {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const silence = setTimeout(end, watchSeconds * 1250);
    signal.addEventListener('abort', end);
    try {
      const { items, version } = await list();
      [hasListed, failures] = [true, 0];
      if (signal.aborted) return;
      yield items;
      const known = new Map(items.map((item) => [keyOf(item), item]));
      const query = { ...request.query, watch: 'true', resourceVersion: version, timeoutSeconds: `${watchSeconds}` };
      for await (const change of api.stream<Change<T>>({ ...request, query, signal: ending.signal })) {
        if (change.type === 'ERROR') throw new ApiError(change.object.code, change.object.message);
        if (change.type === 'DELETED') known.delete(keyOf(change.object));
        else known.set(keyOf(change.object), change.object);
        yield [...known.values()];
      }
    } catch (error) {
      if (signal.aborted) return;
      if (!hasListed || hasStatus(error, 400, 401, 403, 404) || ++failures > mostFailures) throw error;
    } finally {
      clearTimeout(silence);
      signal.removeEventListener('abort', end);
    }
    await sleep(backOffMs(failures + 1, 15_000), undefined, { signal }).catch(() => {});
  }
}
