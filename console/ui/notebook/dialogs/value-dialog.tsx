import type { ReactNode } from 'react';
import type { ResultColumn, Value } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { Dialog } from '../../kit/dialog.tsx';
import { counted } from '../../kit/format.ts';
import { oneLine } from '../results/values.ts';
import { CopyButton } from './copy-button.tsx';
import { TextBlock } from './text-block.tsx';

interface ValueDialogProps {
  column: ResultColumn;
  value: Value;
  onClose: () => void;
}

export function ValueDialog({ column, value, onClose }: ValueDialogProps): ReactNode {
  const actions = (
    <>
      {value && <CopyButton text={value}>Copy</CopyButton>}
      <Button onClick={onClose}>Close</Button>
    </>
  );
  const size = value === null ? 'null, which is no value' : counted([...value].length, 'character');
  return (
    <Dialog title={oneLine(column.name, 200)} wide={(value?.length ?? 0) > 200} onClose={onClose} actions={actions}>
      <p className="muted small notebook-place">
        {column.type} · {size}
      </p>
      {value && <TextBlock label="Value" text={value} />}
    </Dialog>
  );
}
