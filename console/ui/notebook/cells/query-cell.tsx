import { type ReactNode, useCallback, useState, useSyncExternalStore } from 'react';
import type { CellView, SqlCell } from '../../../server/notebook/api.ts';
import { slugOf } from '../../../server/notebook/slug.ts';
import { Button } from '../../kit/button.tsx';
import { duration } from '../../kit/format.ts';
import { Notice } from '../../kit/states.tsx';
import { DownloadDialog } from '../dialogs/download-dialog.tsx';
import { JobDialog } from '../dialogs/job-dialog.tsx';
import { editorIn, offsetIn, SqlEditor } from '../editor/sql-editor.tsx';
import { Result, ViewSwitch } from '../results/result.tsx';
import { isBusy } from '../running/runs.ts';
import type { Shared } from './cell-frame.tsx';
import { cellElement } from './focus.ts';
import { RunStatus } from './run-status.tsx';

const intervals = [2, 5, 10, 30, 60, 300];

function RefreshChoice({ seconds, onChange }: { seconds?: number; onChange: (seconds?: number) => void }): ReactNode {
  const choices = [...new Set([...intervals, ...(seconds ? [seconds] : [])])].sort((a, b) => a - b);
  return (
    <select
      className="quiet-select"
      aria-label="Refresh"
      value={seconds ?? 0}
      onChange={({ target }) => onChange(Number(target.value) || undefined)}
    >
      <option value={0}>No refresh</option>
      {choices.map((choice) => (
        <option key={choice} value={choice}>
          Every {duration(choice * 1000)}
        </option>
      ))}
    </select>
  );
}

export function QueryCell({ cell, number, shared }: { cell: SqlCell; number: number; shared: Shared }): ReactNode {
  const { id, sql } = cell;
  const { workspace, runs, edit, sqlIsHidden } = shared;
  const run = useSyncExternalStore(runs.subscribe, () => runs.of(id));
  const [dialog, setDialog] = useState<'download' | 'job'>();
  const setView = useCallback((view: CellView) => edit({ kind: 'change', id, change: { view } }), [edit, id]);
  const { result, failure } = run ?? {};
  const awaited = isBusy(run) && !run?.automatic;
  const isBlank = sql.trim() === '';
  const place = run?.sql === sql && !sqlIsHidden ? failure?.at : undefined;
  const name = slugOf(cell.title ?? '', 'query');
  const start = (): void => runs.run(id, sql);
  const close = (): void => setDialog(undefined);

  function setRefresh(refresh: number | undefined): void {
    edit({ kind: 'change', id, change: { refresh } });
    if (refresh && (!run || run.phase === 'cancelled')) start();
    if (!refresh && run?.automatic && isBusy(run)) runs.cancel([id]);
  }

  function showPlace({ from, to }: { from: number; to: number }): void {
    const editor = editorIn(cellElement(id));
    editor?.dispatch({ selection: { anchor: offsetIn(sql, from), head: offsetIn(sql, to) }, scrollIntoView: true });
    editor?.focus();
  }

  return (
    <>
      {!sqlIsHidden && (
        <SqlEditor
          label={`SQL of cell ${number}`}
          sql={sql}
          catalog={workspace.catalog}
          failure={place && failure}
          onChange={(text) => edit({ kind: 'change', id, change: { sql: text } })}
          onRun={start}
        />
      )}
      <div className="row cell-bar">
        <Button
          className="run-button"
          icon={awaited ? 'stop' : 'play'}
          aria-disabled={isBlank && !awaited}
          aria-keyshortcuts={awaited ? undefined : 'Shift+Enter'}
          onClick={awaited ? () => runs.cancel([id]) : start}
        >
          {awaited ? 'Cancel' : 'Run'}
        </Button>
        <RunStatus run={run} cell={cell} />
        <div className="row cell-options">
          {result && <ViewSwitch view={cell.view} onChange={setView} />}
          <RefreshChoice seconds={cell.refresh} onChange={setRefresh} />
          {result && <Button look="quiet" icon="download" label="Download" onClick={() => setDialog('download')} />}
          {!isBlank && !sqlIsHidden && (
            <Button look="quiet" onClick={() => setDialog('job')}>
              Save as job
            </Button>
          )}
        </div>
      </div>
      {failure && (
        <Notice
          tone={result ? 'warn' : 'bad'}
          title={result && 'The last run failed, so this result is older'}
          action={
            place && (
              <button type="button" className="text-button" onClick={() => showPlace(place)}>
                Line {place.line}, column {place.column}
              </button>
            )
          }
        >
          {failure.message}
        </Notice>
      )}
      {result && <Result result={result} view={cell.view} number={number} showsAxes={!sqlIsHidden} onView={setView} />}
      {dialog === 'download' && result && (
        <DownloadDialog workspace={workspace} sql={result.sql} name={name} onClose={close} />
      )}
      {dialog === 'job' && <JobDialog requests={workspace.requests} sql={sql} name={name} onClose={close} />}
    </>
  );
}
