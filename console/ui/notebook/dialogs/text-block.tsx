import type { ReactNode } from 'react';

/** Long text that a keyboard can scroll and select. */
export function TextBlock({ label, text }: { label: string; text: string }): ReactNode {
  return <textarea className="text-block" readOnly aria-label={label} value={text} />;
}
