import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type EChartsOption, init, type SeriesOption } from 'echarts';
import type { Chart, Panel } from './workload.ts';

const [panelWidth, panelHeight, legendHeight] = [420, 280, 36];
const ink = '#333';
/** Weir comes first in every chart. These stay apart for colour-blind readers. */
const colours = ['#0072b2', '#e69f00', '#999999', '#009e73', '#cc79a7'];

const distinct = <Value>(values: readonly Value[]): Value[] => [...new Set(values)];
const short = (value: number): string =>
  value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** Joins the charts of one name, and their panels of one title. */
export function merged(charts: readonly Chart[]): Chart[] {
  return distinct(charts.map(({ name }) => name)).map((name) => {
    const panels = charts.filter((chart) => chart.name === name).flatMap((chart) => chart.panels);
    return {
      name,
      panels: distinct(panels.map(({ title }) => title)).map((title) => {
        const alike = panels.filter((panel) => panel.title === title);
        return { ...alike[0], title, points: alike.flatMap(({ points }) => points) };
      }),
    };
  });
}

export async function writeCharts(charts: readonly Chart[], folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const chart of merged(charts)) await writeFile(join(folder, `${chart.name}.svg`), draw(chart));
}

/** As SVG. Bars and points show medians, and whiskers the least and the most. */
export function draw({ panels }: Chart): string {
  const across = Math.min(2, panels.length);
  const corner = (index: number) => ({
    left: (index % across) * panelWidth,
    top: legendHeight + Math.floor(index / across) * panelHeight,
  });
  const names = distinct(panels.flatMap(({ points }) => points.map(({ series }) => series)));
  const option: EChartsOption = {
    animation: false,
    backgroundColor: '#fff',
    textStyle: { fontFamily: 'sans-serif', color: ink },
    legend: { top: 8, data: names, textStyle: { color: ink } },
    title: panels.map(({ title }, index) => ({
      text: title,
      ...corner(index),
      textStyle: { fontSize: 13, color: ink },
    })),
    grid: panels.map((_, index) => {
      const { left, top } = corner(index);
      return { left: left + 56, top: top + 48, width: panelWidth - 84, height: panelHeight - 100 };
    }),
    xAxis: panels.map((panel, gridIndex) => ({
      gridIndex,
      name: panel.across,
      nameLocation: 'middle',
      nameGap: 28,
      ...(isLines(panel)
        ? { type: panel.logarithmic ? 'log' : 'value', axisLabel: { formatter: short } }
        : { type: 'category', data: distinct(panel.points.map(({ at }) => at)), axisLabel: { interval: 0 } }),
    })),
    yAxis: panels.map(({ logarithmic }, gridIndex) => ({
      gridIndex,
      type: logarithmic ? 'log' : 'value',
      axisLabel: { formatter: short },
    })),
    series: panels.flatMap((panel, index) => seriesOf(panel, index, names)),
  };
  const size = { width: across * panelWidth, height: corner(panels.length - 1).top + panelHeight };
  const canvas = init(null, null, { renderer: 'svg', ssr: true, ...size });
  try {
    canvas.setOption(option);
    return `${canvas.renderToSVGString()}\n`;
  } finally {
    canvas.dispose();
  }
}

function isLines({ points }: Panel): boolean {
  return points.every(({ at }) => typeof at === 'number');
}

function seriesOf(panel: Panel, index: number, names: readonly string[]): SeriesOption[] {
  const present = distinct(panel.points.map(({ series }) => series));
  const axes = { xAxisIndex: index, yAxisIndex: index, silent: true };
  return present.flatMap((name, place): SeriesOption[] => {
    const points = panel.points.filter(({ series }) => series === name);
    const color = colours[names.indexOf(name) % colours.length];
    const data = points.map(({ at, value }) => [at, value.median]);
    const whiskers: SeriesOption = {
      ...axes,
      type: 'custom',
      z: 10,
      encode: { x: 0, y: [1, 2, 3] },
      data: points.map(({ at, value }) => [at, value.least, value.most, value.median]),
      renderItem: (_, api) => {
        const [[x = 0, y1 = 0], [, y2 = 0]] = [1, 2].map((end) => api.coord([api.value(0), api.value(end)])) as [
          number[],
          number[],
        ];
        const bar = { type: 'line', style: { stroke: ink } } as const;
        if (isLines(panel)) return { ...bar, shape: { x1: x, x2: x, y1, y2 } };
        const middle = x + (api.barLayout({ count: present.length, barGap: '10%' })?.[place]?.offsetCenter ?? 0);
        const label = { text: short(Number(api.value(3))), fill: ink, fontSize: 10, align: 'center' } as const;
        return {
          type: 'group',
          children: [
            { ...bar, shape: { x1: middle, x2: middle, y1, y2 } },
            { type: 'text', x: middle, y: y2 - 13, style: label },
          ],
        };
      },
    };
    const shape = isLines(panel)
      ? ({ type: 'line', symbol: 'circle' } as const)
      : ({ type: 'bar', barGap: '10%' } as const);
    return [{ ...axes, ...shape, name, color, data }, whiskers];
  });
}
