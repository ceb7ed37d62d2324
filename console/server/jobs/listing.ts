import { setTimeout as delay } from 'node:timers/promises';
import { type ClusterClient, hasStatus } from '../../../cli/cluster/client.ts';
import type { ResourceKind } from '../../../crds/api.ts';
import type { Objects } from '../../../operator/kube/resources.ts';
import { messageOf } from '../../../runner/errors.ts';
import { poll } from '../live.ts';
import type { Listing, Namespaces, Row } from './api.ts';
import { explained } from './failures.ts';

/** Changes that come closer together than this go out as one. */
const gatherMs = 250;
const unwatchedEveryMs = 3000;

interface Asking {
  readonly client: ClusterClient;
  readonly namespace: string | undefined;
  readonly signal: AbortSignal;
}

/** A role may let one list but not watch. */
async function* watchOrPoll<K extends ResourceKind>(kind: K, { client, namespace, signal }: Asking) {
  try {
    yield* client.watch(kind, { namespace }, signal);
  } catch (error) {
    if (!hasStatus(error, 403)) throw error;
    yield* poll(() => client.list(kind, { namespace }), unwatchedEveryMs, signal);
  }
}

/** The rows of those kinds that the visitor may list, at once and after each change. */
export async function* followListing<K extends ResourceKind, T extends Row>(
  kinds: readonly K[],
  toRow: (resource: Objects[K]) => T,
  asking: Asking,
): AsyncGenerator<Listing<T>> {
  const lists = new Map<K, Objects[K][]>();
  const failures = new Map<K, unknown>();
  let seen: unknown[] = [];
  for (const kind of kinds) {
    void (async () => {
      for await (const list of watchOrPoll(kind, asking)) lists.set(kind, list as Objects[K][]);
    })().catch((error) => {
      lists.delete(kind);
      failures.set(kind, error);
    });
  }

  while (!asking.signal.aborted) {
    await delay(seen.length === 0 ? 20 : gatherMs);
    const errors = [...failures.values()];
    const fatal = errors.find((error) => errors.length === kinds.length || !hasStatus(error, 403));
    if (fatal) throw fatal;
    const latest = kinds.map((kind) => lists.get(kind) ?? failures.get(kind));
    if (latest.includes(undefined) || latest.every((list, place) => list === seen[place])) continue;
    seen = latest;
    const rows = [...lists.values()].flat().map(toRow);
    const keyOf = ({ namespace, name, kind }: T) => `${namespace} ${name} ${kind}`;
    yield {
      rows: rows.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)),
      gaps: errors.map((error) => messageOf(explained(error, asking.client))),
    };
  }
}

export async function namespacesOf(client: ClusterClient): Promise<Namespaces> {
  const [names, mayListAll] = await Promise.all([
    client.namespaces().catch((error) => (hasStatus(error, 403) ? [] : Promise.reject(error))),
    client.may({ verb: 'list', group: 'weir.dev', resource: 'streamjobs' }),
  ]);
  return { names, mayListAll };
}
