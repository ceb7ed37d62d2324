import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Secrets } from '../../runner/connectors/secrets/admin.ts';
import { clipped } from '../workers/reports.ts';
import type { Sighting } from './sleep.ts';
import { hasGrown, type Places, type Survey, survey, type WatcherOf } from './survey.ts';
import { Watchers } from './watchers.ts';

export interface Watched {
  /** The job's key in the queue. */
  readonly key: string;
  readonly namespace: string;
  /** With no sources, the group is only kept from expiring. */
  readonly places: Places;
  /** Those of the namespace. */
  readonly secrets: Secrets;
  /** While it has, its checkpoints can change at any time. */
  readonly hasWorkers: boolean;
}

/** Watches Kafka for the jobs that have no workers, or are about to have none. */
export interface Lookout {
  /** Never waits: it gives what is known so far, and the job is reconciled when that changes. It watches for some minutes after each call. */
  look(job: Watched): Sighting;
  forget(key: string): void;
}

export interface Pace {
  readonly lookEveryMs: number;
  /** Only a survey notices added partitions, and offsets that were moved or removed. */
  readonly surveyEveryMs: number;
  readonly retryMs: number;
  /** Not at once, since many a job is stopped only to be started again. */
  readonly firstRenewalMs: number;
  /** After this long without an answer, the lag is called unknown. */
  readonly patienceMs: number;
}

interface Watch {
  job: Watched;
  readonly firstAskedAt: number;
  askedAt: number;
  /** When the last survey began, if no worker can have committed since. */
  surveyedAt?: number;
  sighting: Sighting;
  readonly ended: AbortController;
}

const usualPace: Pace = {
  lookEveryMs: 2000,
  surveyEveryMs: 15_000,
  retryMs: 5000,
  firstRenewalMs: 20_000,
  patienceMs: 10_000,
};
const leaseMs = 5 * 60_000;
const renewEveryMs = 3_600_000;

/** Each job has a loop of its own, outside the queue, so a broker that hangs holds up only those that use it. */
export class KafkaLookout implements Lookout {
  readonly #onChange: (key: string) => void;
  readonly #pace: Pace;
  readonly #watches = new Map<string, Watch>();
  readonly #namespaces = new Map<string, Watchers>();
  #isClosed = false;

  constructor(onChange: (key: string) => void, pace = usualPace) {
    this.#onChange = onChange;
    this.#pace = pace;
  }

  look(job: Watched): Sighting {
    if (this.#isClosed) return {};
    const known = this.#watches.get(job.key);
    if (known && isDeepStrictEqual(known.job.places, job.places)) {
      Object.assign(known, { job, askedAt: Date.now() });
      return known.sighting;
    }
    this.forget(job.key);
    const watch: Watch = {
      job,
      firstAskedAt: Date.now(),
      askedAt: Date.now(),
      sighting: {},
      ended: new AbortController(),
    };
    this.#watches.set(job.key, watch);
    void this.#follow(watch);
    return watch.sighting;
  }

  forget(key: string): void {
    const watch = this.#watches.get(key);
    if (!watch) return;
    watch.ended.abort();
    this.#watches.delete(key);
    const { namespace } = watch.job;
    const needs = [...this.#watches.values()].flatMap(({ job }) => (job.namespace === namespace ? [job.places] : []));
    if (!this.#namespaces.get(namespace)?.keepFor(needs)) this.#namespaces.delete(namespace);
  }

  close(): void {
    this.#isClosed = true;
    for (const key of this.#watches.keys()) this.forget(key);
  }

  async #follow(watch: Watch): Promise<void> {
    const { signal } = watch.ended;
    const { lookEveryMs, retryMs, patienceMs } = this.#pace;
    while (!signal.aborted && Date.now() - watch.askedAt < leaseMs) {
      const fail = (failure: string): void => this.#note(watch, { ...watch.sighting, failure });
      // Told only if there is nothing better to tell, or the two messages would take turns in the status.
      const silence = `Kafka has not answered for ${patienceMs / 1000} seconds.`;
      const timer = setTimeout(() => fail(watch.sighting.failure ?? silence), patienceMs).unref();
      try {
        this.#note(watch, await this.#lookOnce(watch));
      } catch (error) {
        fail(clipped(error instanceof Error ? error.message : String(error)));
      }
      clearTimeout(timer);
      // Jobs that began together drift apart, and so share a few connections.
      const pauseMs = (watch.sighting.failure ? retryMs : lookEveryMs) * (0.8 + 0.2 * Math.random());
      await delay(pauseMs, undefined, { signal }).catch(() => {});
    }
    if (!signal.aborted) this.forget(watch.job.key);
  }

  #lookOnce(watch: Watch): Promise<Sighting> {
    const { namespace, places, secrets, hasWorkers } = watch.job;
    const watchers = this.#namespaces.get(namespace) ?? new Watchers(namespace, secrets);
    this.#namespaces.set(namespace, watchers);
    return watchers.use(places, async (open) => {
      const watcherOf: WatcherOf = (cluster) => {
        // A connection made after the watch has ended would never be closed.
        watch.ended.signal.throwIfAborted();
        return open(cluster);
      };
      const found = places.sources.length > 0 ? await this.#survey(watch, watcherOf) : undefined;
      const trailingSince = found?.trails ? (watch.sighting.trailingSince ?? Date.now()) : undefined;
      // A renewal can take seconds, for which a record must not wait.
      if (!watch.sighting.failure) this.#note(watch, { ...watch.sighting, survey: found, trailingSince });
      const renewal = hasWorkers || found?.lag ? {} : await this.#renew(watch, watcherOf);
      return { ...watch.sighting, ...renewal, survey: found, trailingSince, failure: undefined };
    });
  }

  async #survey(watch: Watch, watcherOf: WatcherOf): Promise<Survey> {
    const { places, hasWorkers } = watch.job;
    const last = watch.sighting.survey;
    const began = Date.now();
    const isRecent = !hasWorkers && began - (watch.surveyedAt ?? 0) < this.#pace.surveyEveryMs;
    if (last && isRecent && !(await hasGrown(places, last, watcherOf))) return last;
    const found = await survey(places, watcherOf);
    watch.surveyedAt = hasWorkers ? undefined : began;
    return found;
  }

  /** A job's state hangs on its group's offsets, which Kafka expires once the group has long had no member. */
  async #renew({ job, sighting, firstAskedAt, ended }: Watch, watcherOf: WatcherOf): Promise<Sighting> {
    const { renewedAt, retentionMs = Number.POSITIVE_INFINITY } = sighting;
    const due =
      renewedAt === undefined
        ? firstAskedAt + this.#pace.firstRenewalMs
        : renewedAt + Math.min(renewEveryMs, retentionMs / 4);
    const now = Date.now();
    if (now < due) return {};
    const home = watcherOf(job.places.home);
    await home.renew(job.places.id, ended.signal);
    return { renewedAt: now, retentionMs: await home.offsetRetentionMs(job.places.id) };
  }

  #note(watch: Watch, sighting: Sighting): void {
    const gist = ({ survey: found, failure }: Sighting): unknown => [{ ...found, ends: undefined }, failure];
    const isNews = !isDeepStrictEqual(gist(watch.sighting), gist(sighting));
    watch.sighting = sighting;
    if (isNews && !watch.ended.signal.aborted) this.#onChange(watch.job.key);
  }
}
