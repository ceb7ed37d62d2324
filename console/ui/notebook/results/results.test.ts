import { describe, expect, it } from 'vitest';
import type { CellView, ResultColumn, Value } from '../../../server/notebook/api.ts';
import { utcTicks } from '../../kit/time-ticks.ts';
import { axesOf, plotOf } from './plot.ts';
import { instantOf, oneLine, type Row, sortedRows } from './values.ts';

const columnsOf = (kinds: Record<string, ResultColumn['kind']>): ResultColumn[] =>
  Object.entries(kinds).map(([name, kind]) => ({ name, kind, type: kind }));

function plot(kinds: Record<string, ResultColumn['kind']>, rows: Row[], view: CellView) {
  const result = { columns: columnsOf(kinds), rows };
  return plotOf(result, view.type, axesOf(result, view));
}

describe('a table', () => {
  const sorted = (values: Value[], descending: boolean): Value[] =>
    sortedRows(
      values.map((value) => [value]),
      columnsOf({ n: 'number' }),
      { column: 0, descending },
    ).flat();

  it('sorts numbers by every digit, with nulls last either way', () => {
    const ascending = ['-inf', '-2', '9', '10', '9007199254740992', '9007199254740993', 'inf', 'nan'];
    expect(sorted([null, ...ascending.toReversed()], false)).toEqual([...ascending, null]);
    expect(sorted([null, ...ascending], true)).toEqual([...ascending.toReversed(), null]);
  });

  it('shows line breaks and reordering marks, and cuts no character in half', () => {
    expect(oneLine('a\r\nb\t\u202ec', 20)).toBe('a↵b→\ufffdc');
    expect(oneLine('ab😀', 3)).toBe('ab…');
  });
});

describe('a chart', () => {
  it('reads times as UTC unless they have an offset', () => {
    const times = ['2026-03-01', '2026-03-01 00:00:00', '2026-03-01 05:30:00+05:30', '2026-02-28 23:00:00.000000-01'];
    expect(times.map(instantOf)).toEqual(times.map(() => Date.UTC(2026, 2, 1)));
    expect(['infinity', '12:00:00', null].map(instantOf)).toEqual([undefined, undefined, undefined]);
  });

  it('puts time across in order, with a series for each label, and tells what it leaves out', () => {
    const rows = [
      ['b', '2026-01-02T00:00:00Z', '4'],
      ['a', '2026-01-02T00:00:00Z', '2'],
      ['a', '2026-01-01T00:00:00Z', '1'],
      ['a', null, '9'],
    ];
    expect(plot({ shop: 'text', day: 'time', sold: 'number' }, rows, { type: 'line' })).toEqual({
      scale: 'time',
      labels: ['2026-01-01', '2026-01-02'],
      positions: [Date.UTC(2026, 0, 1), Date.UTC(2026, 0, 2)],
      series: [
        { name: 'b', values: [null, 4] },
        { name: 'a', values: [1, 2] },
      ],
      notices: ['Left out: 1 row with no place on the axis.'],
    });
  });

  it('keeps the order of bars, adds up a repeated label, and draws no null as zero', () => {
    const rows = [
      ['z', '1'],
      [null, '2'],
      ['', null],
      ['z', '3'],
    ];
    expect(plot({ shop: 'text', sold: 'number' }, rows, { type: 'bar' })).toMatchObject({
      labels: ['z', '(null)', '(empty)'],
      series: [{ name: 'sold', values: [4, 2, null] }],
      notices: ['Rows with the same label are added up.'],
    });
  });

  it('takes the first of only numbers as its axis, and numbers the rows of a single column', () => {
    expect(plot({ year: 'number', n: 'number' }, [['2026', '5']], { type: 'bar' }).labels).toEqual(['2026']);
    expect(plot({ n: 'number' }, [['5'], ['7']], { type: 'line' }).positions).toEqual([1, 2]);
  });

  it('follows chosen axes, and guesses again at a column that is gone', () => {
    const result = { columns: columnsOf({ a: 'text', b: 'text', m: 'number', n: 'number' }), rows: [] };
    expect(axesOf(result, { type: 'bar', x: 'b', y: ['n'], series: 'a' })).toEqual({ x: 1, y: [3], series: 0 });
    expect(axesOf(result, { type: 'bar', x: 'gone', y: ['lost'] })).toEqual({ x: 0, y: [2, 3] });
  });

  it("gathers a pie's smallest slices, so that it still adds up", () => {
    const rows = Array.from({ length: 12 }, (_, n) => [`s${n}`, String(n - 1)]);
    const { labels, series, notices } = plot({ shop: 'text', sold: 'number' }, rows, { type: 'pie' });
    expect([labels[0], labels.at(-1)]).toEqual(['s5', '3 others']);
    expect(series[0]?.values).toEqual([4, 5, 6, 7, 8, 9, 10, 6]);
    expect(notices).toEqual(['Left out: 1 negative value.']);
  });

  it.each([
    ['2026-03-01', '2026-03-03', '2026-03-01,2026-03-02,2026-03-03'],
    ['2026-01-15', '2026-04-20', '2026-02,2026-03,2026-04'],
    ['1998-06-01', '2021-01-01', '2000,2005,2010,2015,2020'],
    ['2026-03-01 10:00:30', '2026-03-01 10:04:00', '10:01,10:02,10:03,10:04'],
  ])('marks round times from %s to %s', (from, to, expected) => {
    const { values, label } = utcTicks(instantOf(from) ?? 0, instantOf(to) ?? 0);
    expect(values.map(label).join()).toBe(expected);
  });
});
