import type { Notebook, SavedNotebook } from '../../../server/notebook/api.ts';
import { RequestFailure } from '../../connection.ts';
import type { Workspace } from '../workspace.ts';
import { isUnsaved } from './drafts.ts';
import { newCell, sameNotebook, untitled } from './edits.ts';

export interface Remark {
  readonly tone: 'neutral' | 'warn' | 'bad';
  readonly title?: string;
  readonly text: string;
}

export interface Opened {
  readonly id: string;
  readonly notebook: Notebook;
  readonly base: Notebook;
  /** Absent if it was never saved, or has been deleted. */
  readonly saved?: SavedNotebook;
  readonly remark?: Remark;
}

/** What is stored, or the work on it that this browser has kept. */
export async function openNotebook({ requests, drafts }: Workspace, id: string): Promise<Opened> {
  const draft = drafts.take(id);
  if (isUnsaved(id)) {
    const blank: Notebook = { version: 1, title: untitled, cells: [newCell('sql')] };
    return draft ?? { id, notebook: blank, base: blank };
  }
  let saved: SavedNotebook;
  try {
    saved = await requests.open(id);
  } catch (error) {
    const lasting = error instanceof RequestFailure && error.status > 401 && error.status < 500;
    if (!draft || !lasting) throw error;
    const text = `${error.message} Saving makes a new notebook.`;
    return { ...draft, remark: { tone: 'warn', title: 'Only your unsaved version could be opened', text } };
  }
  if (!draft || sameNotebook(draft.notebook, saved.notebook)) {
    return { id, saved, notebook: saved.notebook, base: saved.notebook };
  }
  const since = sameNotebook(draft.base, saved.notebook) ? '' : ' It has been saved since: saving merges the two.';
  return {
    ...draft,
    saved,
    remark: { tone: 'neutral', text: `Your unsaved changes to this notebook are back.${since}` },
  };
}
