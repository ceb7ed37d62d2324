import { type ReactNode, useCallback, useEffect, useState } from 'react';
import type { DownloadRequest } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { Dialog } from '../../kit/dialog.tsx';
import { counted } from '../../kit/format.ts';
import { Notice } from '../../kit/states.tsx';
import { offerFile } from '../files.ts';
import { messageOf } from '../requests.ts';
import { useAsked } from '../use-asked.ts';
import type { Workspace } from '../workspace.ts';

const formats = [
  { format: 'csv', title: 'CSV', about: 'for spreadsheets' },
  { format: 'jsonl', title: 'JSON Lines', about: 'for programs' },
  { format: 'parquet', title: 'Parquet', about: 'keeps every type' },
] as const;

interface DownloadDialogProps {
  workspace: Workspace;
  sql: string;
  /** Of the file, without its extension. */
  name: string;
  onClose: () => void;
}

/** Closing it cancels the download's query. */
export function DownloadDialog({ workspace, sql, name, onClose }: DownloadDialogProps): ReactNode {
  const { requests, catalog } = workspace;
  const [format, setFormat] = useState<DownloadRequest['format']>('csv');
  const [state, setState] = useState<{ underWay?: AbortController; refusal?: string; rejected?: number }>({});
  const most = useAsked(useCallback(() => catalog.list(), [catalog])).value?.limits.downloadRows;
  useEffect(() => () => state.underWay?.abort(), [state]);

  async function download(): Promise<void> {
    const underWay = new AbortController();
    setState({ underWay });
    try {
      const { file, rejected } = await requests.download({ sql, format }, underWay.signal);
      offerFile(`${name}.${format}`, file);
      if (rejected > 0) setState({ rejected });
      else onClose();
    } catch (error) {
      setState({ refusal: messageOf(error) });
    }
  }

  const actions = (
    <>
      <Button onClick={onClose}>{state.rejected ? 'Close' : 'Cancel'}</Button>
      <Button look="primary" icon="download" busy={state.underWay !== undefined} onClick={download}>
        Download
      </Button>
    </>
  );
  return (
    <Dialog title="Download the result" onClose={onClose} actions={actions}>
      <p className="muted">The query runs again{most && `, for up to ${counted(most, 'row')}`}.</p>
      <fieldset className="choices" aria-label="Format">
        {formats.map(({ format: value, title, about }) => (
          <label key={value}>
            <input type="radio" name="format" checked={value === format} onChange={() => setFormat(value)} />
            {title} <span className="muted">{about}</span>
          </label>
        ))}
      </fieldset>
      {state.refusal && <Notice tone="bad">{state.refusal}</Notice>}
      {state.rejected && (
        <Notice tone="warn">
          Downloaded, without {counted(state.rejected, 'row')} of the sources that could not be read.
        </Notice>
      )}
    </Dialog>
  );
}
