import type { ChartConfiguration } from 'chart.js';
import { compact, count, moment } from './format.ts';
import { timeTicks } from './time-ticks.ts';

export interface ChartData {
  kind: 'line' | 'bar' | 'pie';
  /** Times are epoch milliseconds. Only a line spaces numbers and times by their values, which must then ascend. */
  x: { title: string } & ({ type: 'text'; values: string[] } | { type: 'time' | 'number'; values: number[] });
  /** One value for each x; null leaves a gap. A pie shows the first series. */
  series: { name: string; values: (number | null)[] }[];
  /** How a value reads, on the axis, in the tooltip and in the table. */
  format?: (value: number) => string;
  /** For a line of whole things, such as workers. */
  stepped?: boolean;
  /** Otherwise the axis of values starts at zero. */
  fitted?: boolean;
}

export function labelsOf({ x }: ChartData): string[] {
  return x.type === 'text' ? x.values : x.values.map(x.type === 'time' ? moment : String);
}

/** `colourOf` gives a token's colour as `rgb(…)`, since a canvas knows no style sheet. */
export function chartConfig(data: ChartData, colourOf: (token: string) => string, font: string): ChartConfiguration {
  const { kind, x, format, stepped } = data;
  const series = kind === 'pie' ? data.series.slice(0, 1) : data.series;
  const labels = labelsOf(data);
  const palette = Array.from({ length: 8 }, (_, place) => colourOf(`series-${place + 1}`));
  const spaced = kind === 'line' && x.type !== 'text' ? x.values : undefined;
  const text = { color: colourOf('muted'), font: { family: font, size: 11 } };
  const times = spaced && x.type === 'time' ? timeTicks(spaced[0] ?? 0, spaced.at(-1) ?? 0) : undefined;

  const datasets = series.map(({ name, values }, place) => {
    const colour = palette[place % palette.length] ?? '';
    const own = { label: name, data: values, backgroundColor: colour, borderColor: colour };
    if (kind === 'pie') return { ...own, backgroundColor: palette, borderColor: colourOf('surface') };
    if (kind === 'bar') return { ...own, borderRadius: 3, maxBarThickness: 56 };
    const isAlone = (at: number) => (values[at - 1] ?? null) === null && (values[at + 1] ?? null) === null;
    return {
      ...own,
      borderWidth: 1.75,
      stepped,
      pointRadius: values.map((_, at) => (isAlone(at) ? 2.5 : 0)),
      fill: series.length === 1 && { target: 'start', above: colour.replace(')', ', 0.1)').replace('rgb', 'rgba') },
    };
  });

  const shorten = (label = '') => (label.length > 24 ? `${label.slice(0, 23)}…` : label);
  const across = spaced
    ? {
        type: 'linear' as const,
        bounds: 'data' as const,
        afterBuildTicks: (axis: { ticks: { value: number }[] }) => {
          if (times) axis.ticks = times.values.map((value) => ({ value }));
        },
        ticks: { ...text, maxRotation: 0, callback: (at: string | number) => times?.label(Number(at)) ?? String(at) },
      }
    : { ticks: { ...text, callback: (at: string | number) => shorten(labels[Number(at)]) } };
  const scales = {
    x: { ...across, grid: { display: false }, border: { color: colourOf('line-strong') } },
    y: {
      beginAtZero: !data.fitted,
      grid: { color: colourOf('line'), drawTicks: false },
      border: { display: false },
      ticks: {
        ...text,
        padding: 8,
        maxTicksLimit: 5,
        ...(stepped && { precision: 0 }),
        callback: (value: string | number) => (format ?? compact)(Number(value)),
      },
    },
  };

  return {
    type: kind,
    data: { labels: spaced ?? labels, datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      ...(kind !== 'pie' && { scales, interaction: { mode: 'index', intersect: false } }),
      plugins: {
        legend: {
          display: kind === 'pie' || series.length > 1,
          position: kind === 'pie' ? 'right' : 'top',
          align: kind === 'pie' ? 'center' : 'end',
          labels: { ...text, boxWidth: 8, boxHeight: 8, usePointStyle: true },
        },
        tooltip: {
          callbacks: {
            title: ([item]) => labels[item?.dataIndex ?? 0],
            label: ({ dataset, raw }) => ` ${dataset.label}: ${(format ?? count)(Number(raw))}`,
          },
        },
      },
    },
  } as ChartConfiguration;
}
