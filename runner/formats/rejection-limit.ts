import { CauseTally } from './causes.ts';

const span = 1000;
const fewestJudged = 100;

interface Partition {
  readonly topic: string;
  readonly partition: number;
}

interface History {
  readonly beganAtZero: boolean;
  seen: number;
  /** The rejections among the last records, by their place in all that were seen. */
  readonly recent: { readonly place: number; readonly cause: string }[];
}

/** What was seen of some stretches of a topic, as JSON. */
export interface TopicTally {
  readonly partitions: readonly { readonly place: string; readonly beganAtZero: boolean; readonly seen: number }[];
  readonly causes: CauseTally['kinds'];
  readonly rejected: number;
}

/** Stops a job when too many of a partition's last records are rejected. */
export class RejectionLimit {
  readonly #input: string;
  readonly #share: number;
  readonly #histories = new Map<string, History>();
  readonly #all = new CauseTally();

  constructor(input: string, share: number) {
    this.#input = input;
    this.#share = share;
  }

  /** Takes a partition's next records. `rejected` is in order, and its indexes are those of `offsets`. */
  record(partition: Partition, offsets: Float64Array, rejected: readonly { index: number; cause: string }[]): void {
    if (offsets.length === 0) return;
    const place = `topic ${partition.topic}, partition ${partition.partition}`;
    const history = this.#histories.get(place) ?? { beganAtZero: offsets[0] === 0, seen: 0, recent: [] };
    this.#histories.set(place, history);
    const { recent, seen } = history;
    history.seen += offsets.length;

    for (const { index, cause } of rejected) {
      this.#all.add(cause);
      recent.push({ place: seen + index, cause });
      while ((recent[0]?.place ?? Number.POSITIVE_INFINITY) <= seen + index - span) recent.shift();
      // Records before a restart count as good, and so do those that a young partition has yet to get.
      const judged = Math.min(span, Math.max(fewestJudged, (offsets[index] ?? 0) + 1));
      if (recent.length / judged > this.#share) {
        const tally = new CauseTally();
        for (const rejection of recent) tally.add(rejection.cause);
        const among = `the last ${Math.min(judged, (offsets[index] ?? 0) + 1)} records up to offset ${offsets[index]}`;
        throw tally.tooMany(`${this.#input} (${place})`, among, this.#share);
      }
    }
  }

  get tally(): TopicTally {
    const partitions = [...this.#histories].map(([place, { beganAtZero, seen }]) => ({ place, beganAtZero, seen }));
    return { partitions, causes: this.#all.kinds, rejected: this.#all.total };
  }

  /** Takes over what another reader saw of the records that come next, for `finish`. */
  add({ partitions, causes, rejected }: TopicTally): void {
    for (const { place, beganAtZero, seen } of partitions) {
      const history = this.#histories.get(place) ?? { beganAtZero, seen: 0, recent: [] };
      history.seen += seen;
      this.#histories.set(place, history);
    }
    const total = this.#all.total + rejected;
    for (const { example, count } of causes) this.#all.add(example, count);
    this.#all.total = total;
  }

  /** Judges a topic that was read from its start to its end, however short it is. */
  finish(): void {
    const histories = [...this.#histories.values()];
    const seen = histories.reduce((sum, history) => sum + history.seen, 0);
    if (histories.every(({ beganAtZero }) => beganAtZero) && this.#all.total / seen > this.#share) {
      const place = `${this.#input} (${[...this.#histories.keys()].slice(0, 3).join('; ')}${histories.length > 3 ? '; …' : ''})`;
      throw this.#all.tooMany(place, `${seen} records`, this.#share);
    }
  }
}
