import type { ReactNode } from 'react';
import type { JobView, Results } from '../../server/jobs/api.ts';
import { counted } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { setQuery, useAddress } from '../kit/router.tsx';
import { Empty } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { Connection } from '../resources/live.tsx';
import { useRefreshing } from './refreshing.tsx';

const orders = {
  newest: 'the newest first',
  first: 'the first that were written',
  any: 'in no order, since a database does not know which are newest',
};
const longestOnOneLine = 48;

function Rows({ columns, rows }: Results): ReactNode {
  const shown = columns.map(({ name, numeric }, place): Column<Results['rows'][number]> => {
    const isLong = rows.some((row) => (row[place]?.length ?? 0) > longestOnOneLine);
    return {
      title: name,
      kind: numeric ? 'number' : isLong ? 'prose' : undefined,
      cell: (row) => row[place] ?? <i className="muted">null</i>,
    };
  });
  return (
    <div className="latest-rows">
      <Table bounded label="Latest results" columns={shown} rows={rows} />
    </div>
  );
}

export function ResultsTab({ api, everyMs, kind }: { api: string; everyMs: number; kind: JobView['kind'] }): ReactNode {
  const sink = useAddress().query.get('sink');
  const answer = useRefreshing<Results>(`${api}/results${sink ? `?${new URLSearchParams({ sink })}` : ''}`, everyMs);
  const results = answer.value;
  const aside = results && (
    <>
      {results.rows.length > 0 && <span>{`${counted(results.rows.length, 'row')}, ${orders[results.order]}`}</span>}
      {results.sinks.length > 1 && (
        <select aria-label="Sink" value={results.sink} onChange={({ target }) => setQuery('sink', target.value)}>
          {[...results.sinks.entries()].map(([place, name]) => (
            <option key={place} value={place}>
              {name}
            </option>
          ))}
        </select>
      )}
      {answer.button}
    </>
  );
  return (
    <Card title="Latest results" aside={aside}>
      <Connection answer={answer} />
      {results && results.rows.length > 0 && <Rows {...results} />}
      {results?.rows.length === 0 && (
        <Empty icon="table" title={results.problem ? 'The results cannot be shown' : 'No results yet'}>
          <p>
            {results.problem ??
              (kind === 'stream'
                ? 'Rows show here as the job writes them. A window is written when the watermark has passed its end.'
                : 'A batch writes its rows when a run ends.')}
          </p>
        </Empty>
      )}
    </Card>
  );
}
