import { memo, type ReactNode } from 'react';
import type { CellView, QueryResult } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { counted } from '../../kit/format.ts';
import { Notice } from '../../kit/states.tsx';
import { ResultChart } from './result-chart.tsx';
import { ResultGrid } from './result-grid.tsx';

const viewNames = { table: 'Table', bar: 'Bar chart', line: 'Line chart', pie: 'Pie chart' } as const;

export function ViewSwitch({ view, onChange }: { view?: CellView; onChange: (view: CellView) => void }): ReactNode {
  return (
    <fieldset className="view-switch" aria-label="Show as">
      {(['table', 'bar', 'line', 'pie'] as const).map((type) => (
        <Button
          key={type}
          look="quiet"
          icon={type}
          label={viewNames[type]}
          aria-pressed={type === (view?.type ?? 'table')}
          onClick={() => type !== (view?.type ?? 'table') && onChange({ ...view, type })}
        />
      ))}
    </fieldset>
  );
}

interface ResultProps {
  result: QueryResult;
  view?: CellView;
  /** The cell's. */
  number: number;
  showsAxes: boolean;
  onView: (view: CellView) => void;
}

export const Result = memo(function Result({ result, view, number, showsAxes, onView }: ResultProps): ReactNode {
  const { columns, rows, truncated } = result;
  const label = `Result of cell ${number}`;
  const cut = `The query has more than these ${counted(rows.length, 'row')}. Filter or group it, or download it for more.`;
  const notices = [...(truncated ? [cut] : []), ...result.notices];
  return (
    <>
      {notices.length > 0 && <Notice tone="warn">{notices.join('\n')}</Notice>}
      {view && view.type !== 'table' && rows.length > 0 ? (
        <ResultChart label={label} result={result} view={view} onView={showsAxes ? onView : undefined} />
      ) : (
        // Sorting and scrolling outlast a refresh, but not a change of columns.
        <ResultGrid key={JSON.stringify(columns)} label={label} result={result} />
      )}
      {rows.length === 0 && <p className="muted no-rows">The query gave no rows.</p>}
    </>
  );
});
