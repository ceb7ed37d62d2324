import { type ReactNode, useState, useSyncExternalStore } from 'react';
import { Button } from '../kit/button.tsx';
import { Link, navigate, setQuery } from '../kit/router.tsx';
import { Badge } from '../kit/states.tsx';
import { ConfirmDialog } from './dialogs/confirm-dialog.tsx';
import { ShareDialog } from './dialogs/share-dialog.tsx';
import { untitled } from './document/edits.ts';
import type { OpenDocument } from './document/use-document.ts';
import { NamespaceChoice } from './namespace-choice.tsx';
import type { Runs } from './running/runs.ts';
import type { Workspace } from './workspace.ts';

interface NotebookHeadProps {
  workspace: Workspace;
  open: OpenDocument;
  runs: Runs;
  sqlIsHidden: boolean;
  onRunAll: () => void;
  onSources: () => void;
}

function State({ changed, saved }: OpenDocument): ReactNode {
  if (changed) return <Badge tone="warn">Unsaved changes</Badge>;
  if (!saved) return <Badge tone="neutral">Not saved yet</Badge>;
  return saved.ready ? <Badge tone="neutral">Comes with Weir</Badge> : <Badge tone="good">Saved</Badge>;
}

export function NotebookHead({
  workspace,
  open,
  runs,
  sqlIsHidden,
  onRunAll,
  onSources,
}: NotebookHeadProps): ReactNode {
  const { sheet, notebook, saved, changed } = open;
  const [dialog, setDialog] = useState<'share' | 'discard' | 'delete'>();
  const awaited = useSyncExternalStore(runs.subscribe, runs.awaited);
  const close = (): void => setDialog(undefined);
  const own = saved?.ready === false ? saved : undefined;
  const keptInNamespace = own && !workspace.local;

  async function remove(): Promise<void> {
    if (own) await workspace.requests.delete(own.id, own.revision);
    if (own) workspace.drafts.drop(own.id);
    navigate(workspace.addressOf(), { replace: true });
  }

  return (
    <div className="page-head notebook-head">
      <title>{`${notebook.title} · Weir`}</title>
      <div className="page-title">
        <div className="row muted small">
          <Link to={workspace.addressOf()}>Notebooks</Link>
          {keptInNamespace && <span>in {workspace.requests.namespace}</span>}
          <span role="status">
            <State {...open} />
          </span>
          {changed && (
            <button type="button" className="text-button" onClick={() => setDialog('discard')}>
              Discard
            </button>
          )}
        </div>
        <h1 className="unseen">{notebook.title}</h1>
        <input
          className="title-input notebook-title"
          aria-label="Title of the notebook"
          placeholder={untitled}
          maxLength={200}
          value={sheet.title}
          onChange={({ target }) => open.edit({ kind: 'rename', title: target.value })}
        />
      </div>
      <div className="row">
        {!keptInNamespace && <NamespaceChoice workspace={workspace} />}
        <Button className="sources-opener" icon="store" onClick={onSources}>
          Sources
        </Button>
        <Button look="quiet" onClick={() => setQuery('sql', sqlIsHidden ? '' : 'hidden')}>
          {sqlIsHidden ? 'Show SQL' : 'Hide SQL'}
        </Button>
        <Button icon={awaited ? 'stop' : 'play'} onClick={awaited ? () => runs.cancel() : onRunAll}>
          {awaited ? 'Cancel all' : 'Run all'}
        </Button>
        <Button icon="link" onClick={() => setDialog('share')}>
          Share
        </Button>
        <Button look={changed || !saved ? 'primary' : 'plain'} busy={open.saving} onClick={() => open.save()}>
          {saved?.ready ? 'Save a copy' : 'Save'}
        </Button>
        {own && (
          <>
            <Button look="quiet" icon="copy" label="Save a copy" onClick={() => open.save({ asCopy: true })} />
            <Button look="quiet" icon="trash" label="Delete the notebook" onClick={() => setDialog('delete')} />
          </>
        )}
      </div>
      {dialog === 'share' && <ShareDialog workspace={workspace} open={open} onClose={close} />}
      {dialog === 'discard' && (
        <ConfirmDialog title="Discard your changes?" verb="Discard" onConfirm={open.discard} onClose={close}>
          What you have not saved cannot be brought back.
        </ConfirmDialog>
      )}
      {dialog === 'delete' && (
        <ConfirmDialog title={`Delete “${notebook.title}”?`} verb="Delete" onConfirm={remove} onClose={close}>
          It is deleted for everyone, and cannot be brought back. No data changes.
        </ConfirmDialog>
      )}
    </div>
  );
}
