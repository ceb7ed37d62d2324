import type { ReactNode } from 'react';
import { Button } from '../../kit/button.tsx';
import { Dialog } from '../../kit/dialog.tsx';
import { Notice } from '../../kit/states.tsx';
import type { OpenDocument } from '../document/use-document.ts';
import { exportNotebook } from '../files.ts';
import type { Workspace } from '../workspace.ts';
import { CopyButton } from './copy-button.tsx';

interface ShareDialogProps {
  workspace: Workspace;
  open: OpenDocument;
  onClose: () => void;
}

export function ShareDialog({ workspace, open, onClose }: ShareDialogProps): ReactNode {
  const { saved, changed, remark } = open;
  const link = saved && new URL(workspace.addressOf(saved.id), location.href);
  const sql = new URLSearchParams(location.search).get('sql');
  if (sql) link?.searchParams.set('sql', sql);
  const save = (
    <Button busy={open.saving} onClick={() => open.save()}>
      Save
    </Button>
  );
  return (
    <Dialog title="Share" onClose={onClose} actions={<Button onClick={onClose}>Close</Button>}>
      <div className="share-way">
        <h3>By link</h3>
        <p className="muted">
          {workspace.local
            ? 'The link opens only on this machine, in a browser that has signed in. Send others the file.'
            : 'Readers sign in as themselves, and the queries run with their own rights.'}
        </p>
        {link && (
          <div className="share-link">
            <input readOnly aria-label="Link" value={link.href} onFocus={({ target }) => target.select()} />
            <CopyButton text={link.href}>Copy link</CopyButton>
          </div>
        )}
        {(changed || !saved) && (
          <Notice tone="warn" action={save}>
            {saved ? 'The link shows the notebook without your unsaved changes.' : 'It gets a link when it is saved.'}
          </Notice>
        )}
        {remark?.tone === 'bad' && <Notice tone="bad">{remark.text}</Notice>}
      </div>
      <div className="share-way">
        <h3>As a file</h3>
        <p className="muted">
          It holds the cells as they are now, and no results. Import it from the list of notebooks.
        </p>
        <div>
          <Button icon="download" onClick={() => exportNotebook(open.notebook)}>
            Export
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
