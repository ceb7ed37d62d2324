import { expect, test } from 'vitest';
import { draw, merged } from './charts.ts';

const bar = (series: string, at: string, median: number) => ({ series, at, value: { median, least: 1, most: 99 } });

test('workloads share a chart by its name, and a panel by its title', () => {
  const [first, second] = [bar('Weir', 'top3', 12.5), bar('Flink & co', 'count', 73)];
  const charts = merged([
    { name: 'peers', panels: [{ title: 'CPU', points: [first] }] },
    { name: 'other', panels: [{ title: 'CPU', points: [first] }] },
    { name: 'peers', panels: [{ title: 'CPU', points: [second] }] },
  ]);
  expect(charts).toEqual([
    { name: 'peers', panels: [{ title: 'CPU', points: [first, second] }] },
    { name: 'other', panels: [{ title: 'CPU', points: [first] }] },
  ]);
  const texts = draw(charts[0]).match(/(?<=>)[^<]+(?=<\/text>)/g);
  expect(texts).toEqual(expect.arrayContaining(['CPU', 'top3', 'count', 'Weir', 'Flink &amp; co', '12.5', '73']));
});
