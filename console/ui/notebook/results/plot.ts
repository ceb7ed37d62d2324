import type { CellView, QueryResult, ResultColumn, Value } from '../../../server/notebook/api.ts';
import { counted } from '../../kit/format.ts';
import { finiteOf, instantOf, oneLine, type Row } from './values.ts';

type Result = Pick<QueryResult, 'columns' | 'rows'>;

/** Positions among a result's columns. Without `x`, the rows are numbered. */
export interface Axes {
  readonly x?: number;
  readonly y: readonly number[];
  readonly series?: number;
}

export interface Plot {
  readonly scale: 'category' | 'time' | 'linear';
  /** One for each position along the axis. */
  readonly labels: readonly string[];
  /** Where those lie on a scale of time or numbers, ascending. */
  readonly positions: readonly number[];
  readonly series: readonly { readonly name: string; readonly values: readonly (number | null)[] }[];
  /** Whatever makes the picture differ from the rows. */
  readonly notices: readonly string[];
}

const most = { series: 8, bars: 200, slices: 8 };

/** What the view chooses, as far as the result has it, and otherwise what suits the columns. */
export function axesOf({ columns, rows }: Result, view: CellView): Axes {
  const all = columns.map((_, index) => index);
  const ofKind = (...kinds: ResultColumn['kind'][]): number[] =>
    all.filter((index) => kinds.some((kind) => columns[index]?.kind === kind));
  const named = (name: string | undefined): number | undefined => all.find((index) => columns[index]?.name === name);
  const [numbers, times, labels] = [ofKind('number'), ofKind('time'), ofKind('text', 'boolean', 'other')];
  const chosenY = (view.y ?? []).flatMap((name) => numbers.filter((index) => index === named(name)));
  const spareNumbers = numbers.length > 1 ? numbers.filter((index) => !chosenY.includes(index)) : [];
  const candidates =
    view.type === 'line'
      ? [...times, ...spareNumbers.filter((index) => index === 0), ...labels, ...spareNumbers]
      : [...[...times, ...labels].sort((a, b) => a - b), ...spareNumbers];
  const x = named(view.x) ?? candidates.find((index) => index !== named(view.series));
  const y = chosenY.length > 0 ? chosenY : numbers.filter((index) => index !== x);
  if (view.type === 'pie') return { x, y: y.slice(0, 1) };

  // Labels that repeat are usually told apart by another column. Once axes are chosen, no series means none.
  const repeats = x !== undefined && new Set(rows.map((row) => row[x])).size < rows.length;
  const guessed = repeats && view.x === undefined ? labels.find((index) => index !== x) : undefined;
  const series = named(view.series) ?? guessed;
  const shown = chosenY.length > 0 ? y : y.slice(0, series === undefined ? most.series : 1);
  return { x, y: shown, series: series === x ? undefined : series };
}

const labelOf = (value: Value): string => (value === null ? '(null)' : value === '' ? '(empty)' : oneLine(value, 80));

function scaleOf({ columns, rows }: Result, type: CellView['type'], x: number | undefined): Plot['scale'] {
  if (type !== 'line') return 'category';
  if (x === undefined || columns[x]?.kind === 'number') return 'linear';
  return columns[x]?.kind === 'time' && rows.some((row) => instantOf(row[x]) !== undefined) ? 'time' : 'category';
}

export function plotOf(result: Result, type: CellView['type'], { x, y, series }: Axes): Plot {
  const scale = scaleOf(result, type, x);
  const positionOf = scale === 'time' ? instantOf : finiteOf;
  const keyOf = (row: Row, index: number): Value => (x === undefined ? String(index + 1) : (row[x] ?? null));
  const groups = new Map<Value, Map<Value, (number | null)[]>>();
  const keys = new Set<Value>();
  let [unplaced, summed] = [0, false];
  for (const [index, row] of result.rows.entries()) {
    const key = keyOf(row, index);
    if (scale !== 'category' && positionOf(key) === undefined) {
      unplaced += 1;
      continue;
    }
    const name = series === undefined ? '' : (row[series] ?? null);
    const group = groups.get(name) ?? new Map<Value, (number | null)[]>();
    const earlier = group.get(key);
    summed ||= earlier !== undefined;
    const sums = y.map((column, at) => {
      const [value, sum] = [finiteOf(row[column]), earlier?.[at] ?? null];
      return value === undefined ? sum : value + (sum ?? 0);
    });
    groups.set(name, group.set(key, sums));
    keys.add(key);
  }

  const placed = [...keys].map((key) => ({ key, position: positionOf(key) ?? 0 }));
  if (scale !== 'category') placed.sort((a, b) => a.position - b.position);
  const shown = type === 'bar' ? placed.slice(0, most.bars) : placed;
  const lines = [...groups].flatMap(([name, group]) => y.map((column, at) => ({ name, group, column, at })));
  const areDays =
    x !== undefined &&
    result.columns[x]?.kind === 'time' &&
    shown.every(({ key }) => (instantOf(key) ?? (key ? 1 : 0)) % 86_400_000 === 0);
  const plot: Plot = {
    scale,
    labels: shown.map(({ key }) => labelOf(areDays && key ? key.slice(0, 10) : key)),
    positions: scale === 'category' ? [] : shown.map(({ position }) => position),
    series: lines.slice(0, most.series).map(({ name, group, column, at }) => {
      const measure = labelOf(result.columns[column]?.name ?? '');
      return {
        name: series === undefined ? measure : y.length > 1 ? `${labelOf(name)}: ${measure}` : labelOf(name),
        values: shown.map(({ key }) => group.get(key)?.[at] ?? null),
      };
    }),
    notices: [
      summed && 'Rows with the same label are added up.',
      unplaced > 0 && `Left out: ${counted(unplaced, 'row')} with no place on the axis.`,
      shown.length < placed.length && `Showing the first ${shown.length} of ${counted(placed.length, 'label')}.`,
      lines.length > most.series && `Showing the first ${most.series} of ${counted(lines.length, 'series', 'series')}.`,
    ].filter((notice) => notice !== false),
  };
  return type === 'pie' ? sliced(plot) : plot;
}

/** The smallest become one, so that each slice has a colour of its own and all add up. The rest keep their order. */
function sliced(plot: Plot): Plot {
  const { name = '', values = [] } = plot.series[0] ?? {};
  const all = plot.labels.map((label, index) => ({ label, value: values[index] ?? 0 }));
  const positive = all.filter(({ value }) => value > 0);
  const rest =
    positive.length > most.slices ? positive.toSorted((a, b) => b.value - a.value).slice(most.slices - 1) : [];
  const others = { label: counted(rest.length, 'other'), value: rest.reduce((sum, { value }) => sum + value, 0) };
  const gathered = new Set(rest);
  const slices = rest.length > 0 ? [...positive.filter((slice) => !gathered.has(slice)), others] : positive;
  const negative = all.filter(({ value }) => value < 0).length;
  return {
    ...plot,
    labels: slices.map(({ label }) => label),
    series: [{ name, values: slices.map(({ value }) => value) }],
    notices: [...plot.notices, ...(negative ? [`Left out: ${counted(negative, 'negative value')}.`] : [])],
  };
}
