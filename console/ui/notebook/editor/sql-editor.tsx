import { setDiagnostics } from '@codemirror/lint';
import { Compartment, type Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { type ReactNode, useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { styleNonce } from '../../kit/page.tsx';
import type { Run } from '../running/runs.ts';
import type { Catalog } from '../sources/catalog.ts';
import { sqlExtensions } from './extensions.ts';

interface SqlEditorProps {
  label: string;
  sql: string;
  catalog: Catalog;
  /** Of this very text. */
  failure: Run['failure'];
  onChange: (sql: string) => void;
  onRun: () => void;
}

export function editorIn(element: Element | null | undefined): EditorView | undefined {
  const editor = element?.querySelector<HTMLElement>('.cm-editor');
  return (editor && EditorView.findFromDOM(editor)) ?? undefined;
}

/** The editor holds each line break as one character, whatever the stored text has. */
const asEdited = (sql: string): string => sql.replace(/\r\n?/g, '\n');
export const offsetIn = (sql: string, offset: number): number => asEdited(sql.slice(0, offset)).length;

const labelled = (label: string): Extension => EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' });

export function SqlEditor({ label, sql, catalog, failure, onChange, onRun }: SqlEditorProps): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  const [naming] = useState(() => new Compartment());
  const run = useEffectEvent(onRun);
  // Rendered at once, so that `sql` never lags behind the editor and a key pressed next runs or saves the new text.
  const typed = useEffectEvent((text: string) => text !== asEdited(sql) && flushSync(() => onChange(text)));
  const create = useEffectEvent(
    () =>
      new EditorView({
        parent: holder.current ?? undefined,
        doc: sql,
        extensions: [
          sqlExtensions(catalog, run),
          naming.of(labelled(label)),
          EditorView.cspNonce.of(styleNonce()),
          EditorView.updateListener.of(({ docChanged, state }) => docChanged && typed(state.doc.toString())),
        ],
      }),
  );
  useLayoutEffect(() => {
    const view = create();
    return () => view.destroy();
  }, []);

  useEffect(() => {
    editorIn(holder.current)?.dispatch({ effects: naming.reconfigure(labelled(label)) });
  }, [naming, label]);

  useEffect(() => {
    const view = editorIn(holder.current);
    if (!view || view.state.doc.toString() === asEdited(sql)) return;
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: sql } });
  }, [sql]);

  useEffect(() => {
    const view = editorIn(holder.current);
    if (!view || !failure?.at) return;
    const [from, to] = [offsetIn(sql, failure.at.from), offsetIn(sql, failure.at.to)];
    view.dispatch(setDiagnostics(view.state, [{ from, to, severity: 'error', message: failure.message }]));
    return () => view.dispatch(setDiagnostics(view.state, []));
  }, [sql, failure]);

  return <div ref={holder} className="sql-editor" />;
}
