import { type ReactNode, useMemo, useRef, useState } from 'react';
import type { NotebookEntry } from '../../server/notebook/api.ts';
import { Button } from '../kit/button.tsx';
import { relative } from '../kit/format.ts';
import { Card, Page } from '../kit/page.tsx';
import { Link, navigate } from '../kit/router.tsx';
import { Badge, Empty, Failure, Loading, Notice } from '../kit/states.tsx';
import { ConfirmDialog } from './dialogs/confirm-dialog.tsx';
import { unsavedId } from './document/drafts.ts';
import { importedNotebook } from './files.ts';
import { NamespaceChoice } from './namespace-choice.tsx';
import { messageOf } from './requests.ts';
import { useAsked } from './use-asked.ts';
import type { Workspace } from './workspace.ts';

type Listed = NotebookEntry & { readonly unsaved: boolean };

interface EntriesProps {
  workspace: Workspace;
  entries: readonly Listed[];
  /** For one that cannot be opened, and so has no page to delete it from. */
  onDelete?: (id: string) => void;
}

function Entries({ workspace, entries, onDelete }: EntriesProps): ReactNode {
  return (
    <ul className="notebook-list">
      {entries.map(({ id, title, savedAt, problem, unsaved }) => (
        <li key={id}>
          <Link to={workspace.addressOf(id)}>{title}</Link>
          {unsaved && <Badge tone="warn">Unsaved changes</Badge>}
          {savedAt && <span className="muted small">Saved {relative(Date.parse(savedAt), Date.now())}</span>}
          {problem && <Button look="quiet" icon="trash" label={`Delete ${title}`} onClick={() => onDelete?.(id)} />}
          {problem && <p className="small">{problem}</p>}
        </li>
      ))}
    </ul>
  );
}

export function ListPage({ workspace }: { workspace: Workspace }): ReactNode {
  const { value: list, error, retry } = useAsked(workspace.requests.list);
  const drafts = useMemo(() => workspace.drafts.list(), [workspace]);
  const chooser = useRef<HTMLInputElement>(null);
  const [refusal, setRefusal] = useState<{ file: string; text: string }>();
  const [doomed, setDoomed] = useState<string>();
  const [filter, setFilter] = useState('');

  async function importFrom(input: HTMLInputElement): Promise<void> {
    const file = input.files?.[0];
    if (!file) return;
    try {
      const { id } = await workspace.requests.create(await importedNotebook(file));
      navigate(workspace.addressOf(id));
    } catch (error) {
      setRefusal({ file: file.name, text: messageOf(error) });
      input.value = '';
    }
  }

  const stored = list?.notebooks ?? [];
  const entries: Listed[] = [
    ...drafts
      .filter((draft) => !stored.some(({ id }) => id === draft.id))
      .map(({ id, notebook }) => ({ id, title: notebook.title, ready: false, unsaved: true })),
    ...stored.map((entry) => ({ ...entry, unsaved: drafts.some(({ id }) => id === entry.id) })),
  ];
  const [ready, own] = [entries.filter(({ ready }) => ready), entries.filter(({ ready }) => !ready)];
  const found = own.filter(({ title }) => title.toLowerCase().includes(filter.toLowerCase()));
  const actions = (
    <>
      <NamespaceChoice workspace={workspace} />
      <input
        ref={chooser}
        type="file"
        accept=".yaml,.yml,.json"
        hidden
        onChange={(event) => importFrom(event.currentTarget)}
      />
      <Button onClick={() => chooser.current?.click()}>Import</Button>
      <Button look="primary" icon="plus" onClick={() => navigate(workspace.addressOf(unsavedId()))}>
        New notebook
      </Button>
    </>
  );
  const search = own.length > 8 && (
    <input type="search" aria-label="Find a notebook" placeholder="Find" onChange={(e) => setFilter(e.target.value)} />
  );

  return (
    <Page title="Notebooks" about="SQL over files, topics and stores, as tables and charts." actions={actions}>
      {refusal && (
        <Notice tone="bad" title={`${refusal.file} was not imported`}>
          {refusal.text}
        </Notice>
      )}
      {error ? <Failure title="The notebooks cannot be listed" error={error} retry={retry} /> : !list && <Loading />}
      {list?.notice && <Notice tone="warn">{list.notice}</Notice>}
      {(list || (error !== undefined && own.length > 0)) && (
        <Card title="Your notebooks" aside={search}>
          {found.length > 0 && <Entries workspace={workspace} entries={found} onDelete={setDoomed} />}
          {found.length === 0 && (
            <Empty icon="file" title={own.length > 0 ? 'No notebook has such a title' : 'No notebooks yet'}>
              {own.length === 0 && <p>Start with “New notebook”, or import one that was sent to you.</p>}
            </Empty>
          )}
          {list && <p className="muted small notebook-place">Kept in {list.keptIn}</p>}
        </Card>
      )}
      {ready.length > 0 && (
        <Card title="Ready to use">
          <Entries workspace={workspace} entries={ready} />
        </Card>
      )}
      {doomed && (
        <ConfirmDialog
          title={`Delete “${doomed}”?`}
          verb="Delete"
          onConfirm={() => workspace.requests.delete(doomed).then(retry)}
          onClose={() => setDoomed(undefined)}
        >
          It cannot be opened as it is, but mending its text would save it. Deleting cannot be undone.
        </ConfirmDialog>
      )}
    </Page>
  );
}
