export interface Total {
  readonly key: number;
  sum: number;
  count: number;
}

export interface Span {
  readonly name?: string;
  readonly size: number;
  readonly every: number;
}

export interface Placing extends Total {
  readonly span: string | undefined;
  readonly window_start: string;
  readonly window_end: string;
  readonly rank: number;
}

interface Rules {
  /** Each is a multiple of the first one's `every`. */
  readonly spans: readonly [Span, ...Span[]];
  readonly limit: number;
  /** Negative when the first is the better. */
  readonly order: (a: Total, b: Total) => number;
}

type Totals = Map<number, Total>;

/** The best keys of each window, by plain counting. It is given amounts in time order, and forgets what has passed. */
export class Rankings {
  readonly #rules: Rules;
  readonly #step: number;
  readonly #longest: number;
  /** By their ends. */
  readonly #steps = new Map<number, Totals>();
  readonly #placings: Placing[] = [];
  #open: Totals = new Map();
  #openEnd = Number.NEGATIVE_INFINITY;

  constructor(rules: Rules) {
    this.#rules = rules;
    this.#step = rules.spans[0].every;
    this.#longest = Math.max(...rules.spans.map(({ size }) => size));
  }

  add(time: number, key: number, amount: number): void {
    if (time >= this.#openEnd) {
      this.#closeUpTo(time);
      this.#openEnd = (Math.floor(time / this.#step) + 1) * this.#step;
      this.#open = new Map();
      this.#steps.set(this.#openEnd, this.#open);
    }
    addTo(this.#open, key, amount, 1);
  }

  finish(): Placing[] {
    this.#closeUpTo(Number.POSITIVE_INFINITY);
    return this.#placings;
  }

  #closeUpTo(time: number): void {
    for (let end = this.#openEnd; end <= time && this.#steps.size > 0; end += this.#step) {
      for (const span of this.#rules.spans) if ((end - span.size) % span.every === 0) this.#rank(span, end);
      this.#steps.delete(end + this.#step - this.#longest);
    }
  }

  #rank({ name, size }: Span, end: number): void {
    const { limit, order } = this.#rules;
    const window: Totals = new Map();
    for (let stepEnd = end; stepEnd > end - size; stepEnd -= this.#step) {
      for (const { key, sum, count } of this.#steps.get(stepEnd)?.values() ?? []) addTo(window, key, sum, count);
    }
    let best: Total[] = [];
    for (const total of window.values()) {
      const last = best[limit - 1];
      if (!last || order(total, last) < 0) best = [...best, total].sort(order).slice(0, limit);
    }
    const bounds = { window_start: new Date(end - size).toISOString(), window_end: new Date(end).toISOString() };
    this.#placings.push(...best.map((total, index) => ({ span: name, ...bounds, rank: index + 1, ...total })));
  }
}

function addTo(totals: Totals, key: number, sum: number, count: number): void {
  const total = totals.get(key);
  if (!total) totals.set(key, { key, sum, count });
  else {
    total.sum += sum;
    total.count += count;
  }
}

/** What an engine reports that waits for more input after the record of this time. */
export function closedBy<Row extends { window_end: string }>(time: number, rows: readonly Row[]): Row[] {
  return rows.filter((row) => Date.parse(row.window_end) < time);
}
