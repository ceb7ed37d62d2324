import { type ReactNode, useEffect, useState } from 'react';
import type { SqlCell } from '../../../server/notebook/api.ts';
import { clock, counted, duration } from '../../kit/format.ts';
import { isBusy, type Run } from '../running/runs.ts';

function Elapsed({ since }: { since: number }): ReactNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return now - since >= 1000 && <span aria-hidden="true"> {Math.floor((now - since) / 1000)} s</span>;
}

function statusOf(run: Run | undefined, { sql, refresh }: SqlCell): string {
  if (!run) return refresh ? 'Refreshes once you run it' : sql.trim() ? 'Not run yet' : 'Shift+Enter runs the query';
  if (run.phase === 'waiting') return 'Waiting for other cells…';
  if (run.phase === 'running' && !run.automatic) return 'Running…';
  const { result } = run;
  const rows = result && `${result.truncated ? 'First ' : ''}${counted(result.rows.length, 'row')}`;
  const parts = [
    run.phase === 'cancelled' && (refresh ? 'Stopped' : 'Cancelled'),
    result && `${rows} in ${duration(result.milliseconds)} at ${clock(result.at)}`,
    run.failure && !result && refresh && run.phase !== 'cancelled' && 'Trying again',
    (result?.sql ?? run.sql) !== sql && 'edited since',
  ];
  return parts.filter(Boolean).join(' · ');
}

export function RunStatus({ run, cell }: { run: Run | undefined; cell: SqlCell }): ReactNode {
  return (
    // A screen reader is not to read out each refresh.
    <span className="run-status muted small" role="status" aria-live={run?.automatic ? 'off' : 'polite'}>
      <span>
        {statusOf(run, cell)}
        {run?.phase === 'running' && <Elapsed key={run.since} since={run.since} />}
      </span>
      {isBusy(run) && <span className="spinner" />}
    </span>
  );
}
