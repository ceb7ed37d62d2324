import { type ReactNode, useCallback, useEffect, useState } from 'react';
import type { JobManifest } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { Dialog } from '../../kit/dialog.tsx';
import { Loading, Notice } from '../../kit/states.tsx';
import { offerFile } from '../files.ts';
import { messageOf, type Requests } from '../requests.ts';
import { useAsked } from '../use-asked.ts';
import { CopyButton } from './copy-button.tsx';
import { TextBlock } from './text-block.tsx';

type Kind = JobManifest['kinds'][number];

const kindTitles: Record<Kind, string> = { BatchJob: 'BatchJob: runs once', StreamJob: 'StreamJob: keeps running' };
const typingPauseMs = 400;

interface JobDialogProps {
  requests: Requests;
  sql: string;
  name: string;
  onClose: () => void;
}

export function JobDialog({ requests, sql, name: proposed, onClose }: JobDialogProps): ReactNode {
  const [typed, setTyped] = useState(proposed);
  const [name, setName] = useState(proposed);
  const [kind, setKind] = useState<Kind>('BatchJob');
  const [kinds, setKinds] = useState<readonly Kind[]>([kind]);
  useEffect(() => {
    const timer = setTimeout(setName, typingPauseMs, typed);
    return () => clearTimeout(timer);
  }, [typed]);

  const ask = useCallback(
    (signal: AbortSignal) => requests.job({ sql, name, kind }, signal),
    [requests, sql, name, kind],
  );
  const { value, error } = useAsked(ask);
  const manifest = value?.outcome === 'manifest' ? value : undefined;
  const refusal = value?.outcome === 'failed' ? value.message : error ? messageOf(error) : undefined;
  if (manifest && manifest.kinds !== kinds) setKinds(manifest.kinds);

  const actions = (
    <>
      <Button onClick={onClose}>Close</Button>
      {manifest && typed === name && (
        <>
          <CopyButton text={manifest.yaml}>Copy</CopyButton>
          <Button look="primary" icon="download" onClick={() => offerFile(manifest.fileName, manifest.yaml)}>
            Download
          </Button>
        </>
      )}
    </>
  );
  return (
    <Dialog title="Save as job" wide onClose={onClose} actions={actions}>
      <div className="row">
        <label className="field">
          Name
          <input value={typed} spellCheck={false} onChange={({ target }) => setTyped(target.value)} />
        </label>
        {kinds.length > 1 && (
          <label className="field">
            Kind
            <select value={kind} onChange={({ target }) => setKind(target.value as Kind)}>
              {kinds.map((choice) => (
                <option key={choice} value={choice}>
                  {kindTitles[choice]}
                </option>
              ))}
            </select>
          </label>
        )}
      </div>
      <div className="stack job-manifest">
        {refusal ? <Notice tone="bad">{refusal}</Notice> : !manifest && <Loading>Writing the manifest…</Loading>}
        {manifest && <TextBlock label="Manifest" text={manifest.yaml} />}
        {manifest && manifest.notices.length > 0 && <Notice tone="neutral">{manifest.notices.join('\n')}</Notice>}
      </div>
    </Dialog>
  );
}
