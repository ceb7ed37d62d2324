import {
  ArcElement,
  BarController,
  BarElement,
  CategoryScale,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PieController,
  Chart as Plot,
  PointElement,
  Tooltip,
} from 'chart.js';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { type ChartData, chartConfig, labelsOf } from './chart-config.ts';
import { count } from './format.ts';
import { Table } from './table.tsx';
import { useTheme } from './theme.ts';

Plot.register(ArcElement, BarController, BarElement, CategoryScale, Filler, Legend);
Plot.register(LinearScale, LineController, LineElement, PieController, PointElement, Tooltip);

interface ChartProps extends ChartData {
  label: string;
  /** In pixels. */
  height?: number;
  /** Off where the page has the same figures as a table already. */
  table?: boolean;
}

function describe({ label, kind, series, format = count }: ChartProps): string {
  const ranges = series.slice(0, 8).map(({ name, values }) => {
    const known = values.filter((value) => value !== null);
    const sorted = known.toSorted((a, b) => a - b);
    const [least, most, last] = [sorted[0], sorted.at(-1), known.at(-1)];
    if (least === undefined || most === undefined || last === undefined) return `${name}: no values.`;
    return `${name}: from ${format(least)} to ${format(most)}${kind === 'line' ? `, last ${format(last)}` : ''}.`;
  });
  return [`${label}, a ${kind} chart.`, ...ranges].join(' ');
}

function ValuesTable(chart: ChartProps): ReactNode {
  const labels = labelsOf(chart);
  const read = (value?: number | null) => (typeof value === 'number' ? (chart.format ?? count)(value) : '');
  const columns = chart.series.map(({ name, values }) => ({
    title: name,
    kind: 'number' as const,
    cell: (at: number) => read(values[at]),
  }));
  const first = { title: chart.x.title, cell: (at: number) => labels[at] };
  return <Table bounded label={`Values of ${chart.label}`} columns={[first, ...columns]} rows={[...labels.keys()]} />;
}

export function Chart(props: ChartProps): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const plot = useRef<Plot>(undefined);
  const [tableIsOpen, setTableIsOpen] = useState(false);
  // A change of theme renders again, and each render draws.
  useTheme();

  // biome-ignore lint/correctness/useExhaustiveDependencies: a plot cannot change its kind
  useEffect(
    () => () => {
      plot.current?.destroy();
      plot.current = undefined;
    },
    [props.kind, props.x.type],
  );

  useEffect(() => {
    const element = canvas.current;
    if (!element) return;
    const colourOf = (token: string): string => {
      element.style.color = `var(--${token})`;
      return getComputedStyle(element).color;
    };
    const config = chartConfig(props, colourOf, getComputedStyle(element).fontFamily);
    if (!plot.current) {
      plot.current = new Plot(element, config);
      return;
    }
    // A series that the reader has hidden stays hidden, since Chart.js knows it by its object.
    const drawn = plot.current.data.datasets;
    plot.current.data.datasets = config.data.datasets.map((next, at) => Object.assign(drawn[at] ?? {}, next));
    plot.current.data.labels = config.data.labels;
    plot.current.options = config.options ?? {};
    plot.current.update();
  });

  return (
    <div className="chart">
      <div className="chart-plot" style={{ height: props.height ?? 280 }}>
        <canvas ref={canvas} role="img" aria-label={describe(props)} />
      </div>
      {props.table !== false && (
        <details onToggle={(event) => setTableIsOpen(event.currentTarget.open)}>
          <summary aria-label={`Values of ${props.label}`}>Values</summary>
          {tableIsOpen && <ValuesTable {...props} />}
        </details>
      )}
    </div>
  );
}
