import { type ReactNode, useState } from 'react';
import { Button } from '../../kit/button.tsx';

/** A page served over plain HTTP has no `navigator.clipboard`, but may still fill the clipboard on a click. */
function copyByEvent(text: string): boolean {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  return copied;
}

export function CopyButton({ text, children }: { text: string; children: ReactNode }): ReactNode {
  const [last, setLast] = useState<{ text: string; copied: boolean }>();
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setLast({ text, copied: true });
    } catch {
      setLast({ text, copied: copyByEvent(text) });
    }
  }
  const copied = last?.text === text ? last.copied : undefined;
  return (
    <Button icon={copied ? 'check' : 'copy'} aria-live="polite" onClick={copy}>
      {copied === undefined ? children : copied ? 'Copied' : 'Select it and copy'}
    </Button>
  );
}
