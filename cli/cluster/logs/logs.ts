import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pod } from '../../../operator/kube/resources.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';
import { timeOf } from '../../dead-letters/filter.ts';
import { print } from '../../print.ts';
import { ApiError, hasStatus } from '../client.ts';
import { findResource, labelOf, watchResource } from '../find.ts';
import { podsOf, type Resource } from '../resources.ts';
import { type CommandOptions, type Session, withCluster } from '../session.ts';
import { summarize } from '../summary.ts';
import { ContainerLog, exactTime, type LogEntry, statusesOf } from './container-log.ts';
import { entryAsJson, entryFormat } from './format.ts';
import { mergeByTime } from './merge.ts';
import { isChosen, isOver, type PodChoice, settleChoice } from './selection.ts';

interface LogsOptions extends CommandOptions, PodChoice {
  readonly follow?: boolean;
  readonly since?: string;
  readonly tail?: number;
}

const reconnectPauseMs = 1000;

export async function logs(name: string, options: LogsOptions): Promise<void> {
  const since = options.since === undefined ? undefined : Math.max(0, timeOf('--since', options.since, Date.now()));
  await withCluster(options, async (session) => {
    const resource = await findResource(session.client, name, session.client.namespace);
    const from = since === undefined ? undefined : exactTime(new Date(since).toISOString());
    const merged = new MergedLogs(session, resource, settleChoice(resource, options), from);
    if ((await merged.showBacklog(options.tail)) && options.follow) await merged.follow();
  });
}

class MergedLogs {
  readonly #session: Session;
  readonly #resource: Resource;
  readonly #choice: PodChoice;
  readonly #since: string | undefined;
  readonly #format: (entry: LogEntry) => string;
  #logs = new Map<string, ContainerLog>();

  constructor(session: Session, resource: Resource, choice: PodChoice, since: string | undefined) {
    this.#session = session;
    this.#resource = resource;
    this.#choice = choice;
    this.#since = since;
    this.#format = session.asJson ? entryAsJson : entryFormat(resource.metadata.name, session.paint);
  }

  /** False if the reader has left. */
  async showBacklog(tail: number | undefined): Promise<boolean> {
    const { client, signal, say } = this.#session;
    const logs = this.#track(await client.list('Pod', podsOf(this.#resource)));
    if (!logs.some(({ hasMore }) => hasMore)) {
      const { reason, message } = summarize(this.#resource);
      const which = this.#choice.run || this.#choice.phase ? 'such pod' : 'pod';
      say(`${labelOf(this.#resource)} has no ${which} that has started. ${reason}: ${message}`);
    }
    let last: LogEntry[] = [];
    for await (const entry of mergeByTime(logs.map((log) => this.#unlessLost(log, log.backlog(tail, signal))))) {
      if (tail === undefined && !(await print(this.#format(entry)))) return false;
      if (tail && last.push(entry) >= 2 * tail) last = last.slice(-tail);
    }
    return (
      last.length === 0 ||
      print(
        last
          .slice(-(tail ?? 0))
          .map(this.#format)
          .join('\n'),
      )
    );
  }

  /** Until Ctrl-C, or until the resource is over or gone. */
  async follow(): Promise<void> {
    const { client, signal } = this.#session;
    const ending = new AbortController();
    const stop = AbortSignal.any([signal, ending.signal]);
    setMaxListeners(0, stop);
    const pumps = new Map<ContainerLog, Promise<void>>();
    const fail = (error: unknown): void => ending.abort({ error });
    const followPods = async (): Promise<void> => {
      for await (const pods of client.watch('Pod', podsOf(this.#resource), stop)) {
        for (const log of this.#track(pods).filter((log) => log.hasMore && !pumps.has(log))) {
          pumps.set(
            log,
            this.#pump(log, stop, ending)
              .catch(fail)
              .finally(() => pumps.delete(log)),
          );
        }
      }
    };
    const awaitEnd = async (): Promise<void> => {
      for await (const resource of watchResource(client, this.#resource, stop)) {
        if (isOver(resource, this.#choice)) return ending.abort({ isOver: true });
      }
    };
    await Promise.all([followPods().catch(fail), awaitEnd().catch(fail)]);
    await Promise.all(pumps.values());
    const { error, isOver: hasEnded } = Object(ending.signal.reason);
    if (error) throw error;
    if (!hasEnded) return;
    const logs = this.#track(await client.list('Pod', podsOf(this.#resource)));
    for await (const entry of mergeByTime(logs.map((log) => this.#unlessLost(log, log.news(false, signal))))) {
      if (!(await print(this.#format(entry)))) return;
    }
  }

  async #pump(log: ContainerLog, stop: AbortSignal, ending: AbortController): Promise<void> {
    while (log.hasMore && !stop.aborted && [...this.#logs.values()].includes(log)) {
      try {
        for await (const entry of log.news(true, stop)) if (!(await print(this.#format(entry)))) return ending.abort();
      } catch (error) {
        // Of any other fault, the watch decides whether it lasts.
        if (hasStatus(error, 401, 403) || error instanceof JobError) throw error;
      }
      if (log.hasMore) await sleep(reconnectPauseMs, undefined, { signal: stop }).catch(() => {});
    }
  }

  /** A node that is down must not keep the other pods' logs from being read. */
  async *#unlessLost(log: ContainerLog, entries: AsyncGenerator<LogEntry>): AsyncGenerator<LogEntry> {
    try {
      yield* entries;
    } catch (error) {
      if (!(error instanceof ApiError) || error.status < 500) throw error;
      this.#session.say(`The log of ${log.pod.metadata.name} cannot be read: ${messageOf(error)}`);
    }
  }

  #track(pods: readonly Pod[]): ContainerLog[] {
    const known = this.#logs;
    this.#logs = new Map();
    for (const pod of pods.filter((pod) => isChosen(pod, this.#choice))) {
      for (const { name } of statusesOf(pod)) {
        const key = `${pod.metadata.uid}/${name}`;
        const log = known.get(key) ?? new ContainerLog(this.#session.client, pod, name, this.#since);
        log.pod = pod;
        this.#logs.set(key, log);
      }
    }
    return [...this.#logs.values()];
  }
}
