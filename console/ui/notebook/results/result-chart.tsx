import type { ReactNode } from 'react';
import type { CellView, QueryResult, ResultColumn } from '../../../server/notebook/api.ts';
import { Chart } from '../../kit/chart.tsx';
import type { ChartData } from '../../kit/chart-config.ts';
import { Empty } from '../../kit/states.tsx';
import { type Axes, axesOf, type Plot, plotOf } from './plot.ts';
import { oneLine } from './values.ts';

interface AxesChoiceProps {
  columns: readonly ResultColumn[];
  view: CellView;
  axes: Axes;
  onView: (view: CellView) => void;
}

function AxesChoice({ columns, view, axes, onView }: AxesChoiceProps): ReactNode {
  const isPie = view.type === 'pie';
  const all = columns.map(({ name, kind }, index) => ({ name: oneLine(name, 30), kind, index }));
  const nameOf = (index: number | undefined): string | undefined => columns[index ?? -1]?.name;

  /** Stores all that is shown, so that one choice does not change the guess at another. */
  function choose(change: Partial<Axes>): void {
    const { x, y, series } = { ...axes, ...change };
    const values = y.filter((index) => index !== change.x).flatMap((index) => nameOf(index) ?? []);
    onView({ type: view.type, x: nameOf(x), y: values.length > 0 ? values : undefined, series: nameOf(series) });
  }
  function toggle(index: number): void {
    const y = isPie ? [index] : axes.y.includes(index) ? axes.y.filter((at) => at !== index) : [...axes.y, index];
    if (y.length > 0) choose({ y });
  }
  const select = (label: string, axis: 'x' | 'series', none: string | false): ReactNode => (
    <label>
      {label}
      <select
        value={axes[axis] ?? ''}
        onChange={({ target }) => choose({ [axis]: target.value === '' ? undefined : Number(target.value) })}
      >
        {none && <option value="">{none}</option>}
        {all
          .filter(({ index }) => axis === 'x' || index !== axes.x)
          .map(({ name, index }) => (
            <option key={index} value={index}>
              {name}
            </option>
          ))}
      </select>
    </label>
  );

  return (
    <div className="axes small">
      {select(isPie ? 'Slices' : 'Across', 'x', axes.x === undefined && 'Row number')}
      <fieldset aria-label="Values">
        <span aria-hidden="true">Values</span>
        {all
          .filter(({ kind, index }) => kind === 'number' && (index !== axes.x || axes.y.includes(index)))
          .map(({ name, index }) => (
            <label key={index}>
              <input
                type={isPie ? 'radio' : 'checkbox'}
                checked={axes.y.includes(index)}
                onChange={() => toggle(index)}
              />
              <bdi>{name}</bdi>
            </label>
          ))}
      </fieldset>
      {!isPie && select('Series', 'series', 'None')}
    </div>
  );
}

function acrossOf({ scale, labels, positions }: Plot, title: string): ChartData['x'] {
  if (scale === 'category') return { title, type: 'text', values: [...labels] };
  return { title, type: scale === 'time' ? 'time' : 'number', values: [...positions], labels: [...labels], utc: true };
}

interface ResultChartProps {
  label: string;
  result: QueryResult;
  view: CellView;
  /** Without it, the axes cannot be chosen. */
  onView?: (view: CellView) => void;
}

export function ResultChart({ label, result, view, onView }: ResultChartProps): ReactNode {
  const { columns } = result;
  const kind = view.type === 'table' ? 'bar' : view.type;
  const axes = axesOf(result, view);
  if (!columns.some((column) => column.kind === 'number')) {
    return (
      <Empty icon={kind} title="A chart needs a column of numbers">
        <p>
          Add one such as <code>count(*)</code>, or convert text with <code>try_cast(… as double)</code>.
        </p>
      </Empty>
    );
  }
  const plot = plotOf(result, kind, axes);
  const lost = [view.x, ...(view.y ?? []), view.series].filter(
    (name) => name !== undefined && !columns.some((column) => column.name === name),
  );
  const notices = [...lost.map((name) => `The result no longer has the column “${name}”.`), ...plot.notices];
  return (
    <>
      {onView && <AxesChoice columns={columns} view={view} axes={axes} onView={onView} />}
      {plot.series.some(({ values }) => values.some((value) => value !== null)) ? (
        <div className="result-chart" data-kind={kind}>
          <Chart
            label={label}
            kind={kind}
            x={acrossOf(plot, columns[axes.x ?? -1]?.name ?? 'Row')}
            series={plot.series.map(({ name, values }) => ({ name, values: [...values] }))}
            joined={axes.series !== undefined}
            fitted={kind === 'line'}
            exact
            table={false}
          />
        </div>
      ) : (
        <Empty icon={kind} title="These columns have no values to draw" />
      )}
      {notices.length > 0 && <p className="muted small">{notices.join(' ')}</p>}
    </>
  );
}
