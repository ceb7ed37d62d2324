import { Counter, Gauge, type Registry } from 'prom-client';

export type Series = readonly [labels: Readonly<Record<string, string | number>>, value: number | undefined];

/** A metric that is read when it is scraped. One whose name ends in `_total` is a counter. */
export interface Figure {
  readonly name: string;
  readonly help: string;
  readonly labelNames?: readonly string[];
  /** A value that is unknown is left out, rather than given as 0. */
  read(): number | undefined | readonly Series[];
}

export function addFigures(registry: Registry, figures: readonly Figure[]): void {
  for (const { read, labelNames = [], ...names } of figures) {
    const collect = (): void => {
      metric.reset();
      if (labelNames.length === 0) metric.remove({});
      const found = read();
      for (const [labels, value] of typeof found === 'object' ? found : [[{}, found] as const])
        if (value !== undefined && Number.isFinite(value)) metric.inc(labels, value);
    };
    const settings = { ...names, labelNames, registers: [registry], collect };
    const metric: Counter | Gauge = names.name.endsWith('_total') ? new Counter(settings) : new Gauge(settings);
  }
}
