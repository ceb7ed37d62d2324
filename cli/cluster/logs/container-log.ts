import type { Pod } from '../../../operator/kube/resources.ts';
import { type ClusterClient, hasStatus, type LogOptions } from '../client.ts';

export interface LogEntry {
  /** RFC 3339 with nine decimals, so that times compare as text. */
  readonly time: string;
  readonly pod: Pod;
  readonly container: string;
  readonly text: string;
  /** Weir's own word on how the container ended. */
  readonly isNote?: true;
}

type ContainerStatus = NonNullable<NonNullable<Pod['status']>['containerStatuses']>[number];
type Ending = NonNullable<NonNullable<ContainerStatus['state']>['terminated']>;

/** One start of a container. Kubernetes keeps the logs of the present one and of the one before. */
interface Life {
  readonly id: string;
  readonly previous: boolean;
  readonly ending?: Ending;
}

const lastWords = 50;

export function statusesOf({ status }: Pod): ContainerStatus[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
}

/** A container's lines through all its restarts, each once, however often it is read. */
export class ContainerLog {
  /** To be kept current. */
  pod: Pod;
  readonly #client: ClusterClient;
  readonly #container: string;
  readonly #finished = new Set<string>();
  #seenUntil: string;

  constructor(client: ClusterClient, pod: Pod, container: string, since = '') {
    this.pod = pod;
    this.#client = client;
    this.#container = container;
    this.#seenUntil = since;
  }

  get hasMore(): boolean {
    return this.#lives().length > 0;
  }

  /** What there is so far. A crashed life gives only its last words, unless `tail` or a start time asks for others. */
  async *backlog(tail: number | undefined, signal: AbortSignal): AsyncGenerator<LogEntry> {
    const most = this.#seenUntil ? undefined : lastWords;
    for (const life of this.#lives()) {
      // One line at the least, whose time says where to go on.
      const tailLines = tail === undefined ? (life.previous ? most : undefined) : Math.max(1, tail);
      yield* this.#read(life, { tailLines, signal });
    }
  }

  /** What has come since. With `follow`, until the container or the connection ends. */
  async *news(follow: boolean, signal: AbortSignal): AsyncGenerator<LogEntry> {
    for (const life of this.#lives()) yield* this.#read(life, { follow: follow && !life.ending, signal });
  }

  #lives(): Life[] {
    const { state, lastState, restartCount } = statusesOf(this.pod).find(({ name }) => name === this.#container) ?? {};
    const idOf = (ending: Ending): string => ending.containerID ?? `${ending.startedAt}`;
    const [before, ended] = [lastState?.terminated, state?.terminated];
    const lives: (Life | undefined)[] = [
      // Once the present life has ended too, the one before it has mostly been cleared away.
      before && !ended ? { id: idOf(before), previous: true, ending: before } : undefined,
      ended && { id: idOf(ended), previous: false, ending: ended },
      state?.running && { id: `running ${restartCount}`, previous: false },
    ];
    return lives.filter((life): life is Life => life !== undefined && !this.#finished.has(life.id));
  }

  async *#read({ id, previous, ending }: Life, options: Omit<LogOptions, 'container'>): AsyncGenerator<LogEntry> {
    const [pod, container, from] = [this.pod, this.#container, this.#seenUntil];
    try {
      // The server takes whole seconds.
      const sinceTime = from ? `${from.slice(0, 19)}Z` : undefined;
      for await (const line of this.#client.logs(pod, { ...options, container, previous, sinceTime })) {
        const [, stamp, text = ''] = /^(\d{4}-\S+) ?(.*?)\r?$/s.exec(line) ?? [];
        const time = stamp && exactTime(stamp);
        // A line without a time is the kubelet's excuse for a log that is gone.
        if (!time || time <= from) continue;
        if (time > this.#seenUntil) this.#seenUntil = time;
        yield { time, pod, container, text };
      }
    } catch (error) {
      // The pod has gone, or the container is between two lives.
      if (!hasStatus(error, 400, 404)) throw error;
    }
    if (!ending) return;
    this.#finished.add(id);
    const { exitCode, reason, finishedAt } = ending;
    const endedAt = finishedAt ? exactTime(finishedAt) : this.#seenUntil;
    if (exitCode === 0 || !endedAt || endedAt.slice(0, 19) < from.slice(0, 19)) return;
    const text = `The container ended with exit code ${exitCode}${reason && reason !== 'Error' ? ` (${reason})` : ''}.`;
    // The end is known only to the second, and must come after the last line.
    const [, time = endedAt] = [endedAt, this.#seenUntil].sort();
    yield { time, pod, container, text, isNote: true };
  }
}

/** A node may write its own zone's offset, and leave out zeros. */
export function exactTime(stamp: string): string {
  const fraction = /\.(\d+)/.exec(stamp)?.[1] ?? '';
  const second = new Date(stamp.replace(/\.\d+/, '')).toJSON();
  return second ? `${second.slice(0, 19)}.${fraction.padEnd(9, '0')}Z` : '';
}
