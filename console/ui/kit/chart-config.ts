import type { ChartConfiguration } from 'chart.js';
import { compact, count, moment, percent } from './format.ts';
import { timeTicks, utcTicks } from './time-ticks.ts';

interface SpacedValues {
  type: 'time' | 'number';
  values: number[];
  /** How each reads in the tooltip and the table. */
  labels?: string[];
  /** For times that are data, whose dates must not shift with the reader's zone. */
  utc?: boolean;
}

export interface ChartData {
  kind: 'line' | 'bar' | 'pie';
  /** Times are epoch milliseconds. Only a line spaces numbers and times by their values, which must then ascend. */
  x: { title: string } & ({ type: 'text'; values: string[] } | SpacedValues);
  /** One value for each x; null leaves a gap. A pie shows the first series. */
  series: { name: string; values: (number | null)[] }[];
  /** How a value reads, on the axis, in the tooltip and in the table. */
  format?: (value: number) => string;
  /** For a line of whole things, such as workers. */
  stepped?: boolean;
  /** Otherwise the axis of values starts at zero. */
  fitted?: boolean;
  /** Lines go on over nulls, for series that each have values at other places. */
  joined?: boolean;
  /** Values keep their digits, where `format` is not given. */
  exact?: boolean;
}

function unrounded(value: number, large: 'standard' | 'compact' = 'standard'): string {
  const size = Math.abs(value);
  const notation = size >= 1e21 || (size > 0 && size < 1e-6) ? 'scientific' : size >= 1e6 ? large : 'standard';
  return value.toLocaleString('en', { notation, maximumSignificantDigits: 15 });
}

export function labelsOf({ x }: ChartData): string[] {
  return x.type === 'text' ? x.values : (x.labels ?? x.values.map(x.type === 'time' ? moment : String));
}

/** `colourOf` gives a token's colour as `rgb(…)`, since a canvas knows no style sheet. */
export function chartConfig(data: ChartData, colourOf: (token: string) => string, font: string): ChartConfiguration {
  const { kind, x, format, stepped, joined, exact } = data;
  const series = kind === 'pie' ? data.series.slice(0, 1) : data.series;
  const labels = labelsOf(data);
  const palette = Array.from({ length: 8 }, (_, place) => colourOf(`series-${place + 1}`));
  const spaced = kind === 'line' && x.type !== 'text' ? x.values : undefined;
  const text = { color: colourOf('muted'), font: { family: font, size: 11 } };
  const times =
    spaced && x.type === 'time' ? (x.utc ? utcTicks : timeTicks)(spaced[0] ?? 0, spaced.at(-1) ?? 0) : undefined;
  const onAxis = format ?? (exact ? (value: number) => unrounded(value, 'compact') : compact);
  const inTooltip = format ?? (exact ? unrounded : count);
  const whole = series[0]?.values.reduce((sum: number, value) => sum + (value ?? 0), 0) || 1;
  const shareAt = (at: number) => (kind === 'pie' ? ` (${percent((series[0]?.values[at] ?? 0) / whole)})` : '');

  const datasets = series.map(({ name, values }, place) => {
    const colour = palette[place % palette.length] ?? '';
    const own = { label: name, data: values, backgroundColor: colour, borderColor: colour };
    if (kind === 'pie') return { ...own, backgroundColor: palette, borderColor: colourOf('surface') };
    if (kind === 'bar') return { ...own, borderRadius: 3, maxBarThickness: 56, skipNull: joined };
    const isSingle = values.filter((value) => value !== null).length === 1;
    const isAlone = (at: number) =>
      joined ? isSingle : (values[at - 1] ?? null) === null && (values[at + 1] ?? null) === null;
    return {
      ...own,
      borderWidth: 1.75,
      stepped,
      spanGaps: joined,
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
        ticks: {
          ...text,
          maxRotation: 0,
          callback: (at: string | number) => times?.label(Number(at)) ?? String(Number(Number(at).toPrecision(15))),
        },
      }
    : { ticks: { ...text, callback: (at: string | number) => shorten(labels[Number(at)]) } };
  const scales = {
    x: { ...across, grid: { display: false }, border: { color: colourOf('line-strong') } },
    y: {
      grace: stepped ? '5%' : 0,
      beginAtZero: !data.fitted,
      grid: { color: colourOf('line'), drawTicks: false },
      border: { display: false },
      ticks: {
        ...text,
        padding: 8,
        maxTicksLimit: 5,
        ...(stepped && { precision: 0 }),
        callback: (value: string | number) => onAxis(Number(value)),
      },
    },
  };

  return {
    type: kind,
    data: { labels: spaced ?? labels.map((label, at) => shorten(label) + shareAt(at)), datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      ...(kind !== 'pie' && { scales, interaction: { mode: 'index', intersect: false } }),
      plugins: {
        legend: {
          display: kind === 'pie' || series.length > 1,
          position: kind !== 'pie' ? 'top' : innerWidth < 560 ? 'bottom' : 'right',
          align: kind === 'pie' ? 'center' : 'end',
          labels: { ...text, boxWidth: 8, boxHeight: 8, usePointStyle: true },
        },
        tooltip: {
          filter: ({ raw }) => raw !== null,
          callbacks: {
            title: ([item]) => (item ? labels[item.dataIndex] : ''),
            label: ({ dataset, dataIndex, raw }) => ` ${dataset.label}: ${inTooltip(Number(raw))}${shareAt(dataIndex)}`,
          },
        },
      },
    },
  } as ChartConfiguration;
}
