import { type Dispatch, useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from 'react';
import type { Notebook, SaveAnswer, SavedNotebook } from '../../../server/notebook/api.ts';
import { messageOf } from '../requests.ts';
import type { Workspace } from '../workspace.ts';
import { type Edit, edited, notebookOf, type Sheet, sameNotebook, sheetOf } from './edits.ts';
import type { Opened, Remark } from './open.ts';

export interface OpenDocument {
  readonly sheet: Sheet;
  readonly notebook: Notebook;
  readonly saved?: SavedNotebook;
  readonly changed: boolean;
  readonly saving: boolean;
  readonly remark?: Remark;
  readonly edit: Dispatch<Edit>;
  save(options?: { asCopy: boolean }): Promise<void>;
  discard(): void;
  dismissRemark(): void;
}

function remarkOn({ merged, conflicts = [] }: SavedNotebook & Partial<SaveAnswer>): Remark | undefined {
  if (conflicts.length > 0) {
    return { tone: 'warn', title: 'Saved, but someone else changed the same part', text: conflicts.join('\n') };
  }
  return merged ? { tone: 'neutral', text: 'Saved, together with changes that someone else had made.' } : undefined;
}

/** `onMoved` is told the new id when saving has made a new notebook. */
export function useDocument(workspace: Workspace, opened: Opened, onMoved: (id: string) => void): OpenDocument {
  const { requests, drafts } = workspace;
  const [sheet, edit] = useReducer(edited, opened.notebook, sheetOf);
  const [{ id, base, saved }, setStored] = useState<Pick<Opened, 'id' | 'base' | 'saved'>>(opened);
  const [remark, setRemark] = useState(opened.remark);
  const [saving, setSaving] = useState(false);
  const notebook = useMemo(() => notebookOf(sheet), [sheet]);
  const changed = useMemo(() => !sameNotebook(notebook, base), [notebook, base]);
  /** Undefined once the page is left. */
  const shown = useRef<Notebook>(undefined);
  useLayoutEffect(() => {
    shown.current = notebook;
    return () => {
      shown.current = undefined;
    };
  }, [notebook]);

  useEffect(() => {
    if (!changed) return drafts.drop(id);
    const keep = (): boolean => drafts.keep({ id, notebook, base });
    if (!keep()) setRemark({ tone: 'warn', text: 'This browser has no room for unsaved work. Save before you leave.' });
    const listening = new AbortController();
    const { signal } = listening;
    // Another tab that opens the notebook takes the draft away, and a reload must find this tab's as the newest.
    addEventListener('storage', ({ newValue }) => newValue === null && keep(), { signal });
    addEventListener('pagehide', keep, { signal });
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal });
    return () => listening.abort();
  }, [drafts, id, notebook, base, changed]);

  async function store(asCopy: boolean): Promise<SavedNotebook> {
    if (asCopy) return requests.create({ ...notebook, title: `${notebook.title} (copy)` });
    if (!saved || saved.ready) return requests.create(notebook);
    return requests.save(id, { notebook, base });
  }

  async function save({ asCopy } = { asCopy: false }): Promise<void> {
    if (saving) return;
    setSaving(true);
    try {
      const answer = await store(asCopy);
      const typedMeanwhile = shown.current !== undefined && shown.current !== notebook;
      if (!typedMeanwhile && !sameNotebook(answer.notebook, notebook))
        edit({ kind: 'replace', notebook: answer.notebook });
      // What was typed meanwhile builds on what was sent, and the next save merges from there.
      setStored({ id: answer.id, saved: answer, base: typedMeanwhile ? notebook : answer.notebook });
      setRemark(remarkOn(answer));
      const draft = drafts.list().find((kept) => kept.id === id);
      if (shown.current ? answer.id !== id : draft && sameNotebook(draft.notebook, notebook)) drafts.drop(id);
      if (shown.current && answer.id !== id) onMoved(answer.id);
    } catch (error) {
      const text = `${messageOf(error)}\nYour changes are kept in this browser, and Share exports them as a file.`;
      setRemark({ tone: 'bad', title: 'Not saved', text });
    } finally {
      setSaving(false);
    }
  }

  function discard(): void {
    const last = saved?.notebook ?? base;
    edit({ kind: 'replace', notebook: last });
    setStored({ id, saved, base: last });
    setRemark(undefined);
  }

  return {
    sheet,
    notebook,
    saved,
    changed,
    saving,
    remark,
    edit,
    save,
    discard,
    dismissRemark: () => setRemark(undefined),
  };
}
