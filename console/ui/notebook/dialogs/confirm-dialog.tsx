import { type ReactNode, useState } from 'react';
import { Button } from '../../kit/button.tsx';
import { Dialog } from '../../kit/dialog.tsx';
import { Notice } from '../../kit/states.tsx';
import { messageOf } from '../requests.ts';

interface ConfirmDialogProps {
  title: string;
  verb: string;
  onConfirm: () => void | Promise<void>;
  onClose: () => void;
  children: ReactNode;
}

export function ConfirmDialog({ title, verb, onConfirm, onClose, children }: ConfirmDialogProps): ReactNode {
  const [state, setState] = useState<{ busy?: boolean; refusal?: string }>({});
  async function confirm(): Promise<void> {
    setState({ busy: true });
    try {
      await onConfirm();
      onClose();
    } catch (error) {
      setState({ refusal: messageOf(error) });
    }
  }
  const actions = (
    <>
      <Button onClick={onClose}>Keep</Button>
      <Button look="danger" busy={state.busy} onClick={confirm}>
        {verb}
      </Button>
    </>
  );
  return (
    <Dialog title={title} onClose={onClose} actions={actions}>
      <p>{children}</p>
      {state.refusal && <Notice tone="bad">{state.refusal}</Notice>}
    </Dialog>
  );
}
