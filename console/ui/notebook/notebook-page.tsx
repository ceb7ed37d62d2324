import { type ReactNode, useEffect, useEffectEvent, useMemo, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import type { SourceEntry } from '../../server/notebook/api.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { setQuery, useAddress } from '../kit/router.tsx';
import { Notice } from '../kit/states.tsx';
import { CellList } from './cells/cell-list.tsx';
import { cellElement, focusCell } from './cells/focus.ts';
import { randomId } from './document/edits.ts';
import type { Opened } from './document/open.ts';
import { useDocument } from './document/use-document.ts';
import { editorIn } from './editor/sql-editor.tsx';
import { NotebookHead } from './notebook-head.tsx';
import { useRuns } from './running/use-runs.ts';
import { SourceBrowser } from './sources/source-browser.tsx';
import type { Workspace } from './workspace.ts';

interface NotebookPageProps {
  workspace: Workspace;
  opened: Opened;
  onMoved: (id: string) => void;
}

export function NotebookPage({ workspace, opened, onMoved }: NotebookPageProps): ReactNode {
  const open = useDocument(workspace, opened, onMoved);
  const { notebook, remark, edit } = open;
  const runs = useRuns(workspace.requests, notebook.cells);
  const sqlIsHidden = useAddress().query.get('sql') === 'hidden';
  const [sourcesAreOpen, setSourcesAreOpen] = useState(false);
  const lastEdited = useRef<string>(undefined);
  const shared = useMemo(() => ({ workspace, runs, edit, sqlIsHidden }), [workspace, runs, edit, sqlIsHidden]);
  const queries = notebook.cells.filter((cell) => cell.kind === 'sql');

  function runAll(): void {
    for (const { id, sql } of queries) runs.run(id, sql);
  }

  // Only Weir's own notebooks run as they open. Anyone may have written another, and it runs with its reader's rights.
  const begin = useEffectEvent(() => {
    if (opened.saved?.ready) runAll();
    else if (!opened.saved && queries[0]?.sql === '') focusCell(queries[0].id);
  });
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey) || event.altKey) return;
    event.preventDefault();
    if (open.changed || !open.saved) void open.save();
  });
  useEffect(() => {
    begin();
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);

  function showEditors(): void {
    flushSync(() => {
      setSourcesAreOpen(false);
      setQuery('sql', '');
    });
  }

  function preview({ name }: SourceEntry): void {
    const sql = `select * from ${name} limit 100`;
    const last = notebook.cells.at(-1);
    const id = last?.kind === 'sql' && last.sql.trim() === '' ? last.id : randomId();
    showEditors();
    flushSync(() =>
      edit(id === last?.id ? { kind: 'change', id, change: { sql } } : { kind: 'add', cell: { id, kind: 'sql', sql } }),
    );
    runs.run(id, sql);
    focusCell(id);
  }

  function insert(text: string): void {
    showEditors();
    const target = queries.find(({ id }) => id === lastEdited.current) ?? queries.at(-1);
    const editor = target && editorIn(cellElement(target.id));
    const { from = 0 } = editor?.state.selection.main ?? {};
    const gap = /[\w"']/.test(editor?.state.sliceDoc(Math.max(0, from - 1), from) ?? '') ? ' ' : '';
    editor?.dispatch({ ...editor.state.replaceSelection(gap + text), scrollIntoView: true });
    editor?.focus();
  }

  const sources = <SourceBrowser catalog={workspace.catalog} onPreview={preview} onInsert={insert} />;
  return (
    <div className="stack">
      <NotebookHead
        workspace={workspace}
        open={open}
        runs={runs}
        sqlIsHidden={sqlIsHidden}
        onRunAll={runAll}
        onSources={() => setSourcesAreOpen(true)}
      />
      {remark && (
        <div className="notebook-remark" data-urgent={remark.tone !== 'neutral' || undefined}>
          <Notice
            tone={remark.tone}
            title={remark.title}
            action={<Button look="quiet" icon="close" label="Dismiss" onClick={open.dismissRemark} />}
          >
            {remark.text}
          </Notice>
        </div>
      )}
      <div className="notebook-body" data-sql={sqlIsHidden ? 'hidden' : undefined}>
        <CellList
          sheet={open.sheet}
          shared={shared}
          onEnter={(id) => {
            lastEdited.current = id;
          }}
        />
        <aside className="card notebook-sources" aria-label="Sources">
          <h2>Sources</h2>
          {sources}
        </aside>
      </div>
      {sourcesAreOpen && (
        <Dialog
          title="Sources"
          onClose={() => setSourcesAreOpen(false)}
          actions={<Button onClick={() => setSourcesAreOpen(false)}>Close</Button>}
        >
          {sources}
        </Dialog>
      )}
    </div>
  );
}
