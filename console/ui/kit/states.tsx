import type { ReactNode } from 'react';
import { RequestFailure } from '../connection.ts';
import { Button } from './button.tsx';
import { Icon, type IconName } from './icon.tsx';

export type Tone = 'neutral' | 'busy' | 'good' | 'warn' | 'bad';

export function Badge({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {children}
    </span>
  );
}

/** Says what would be here, and how to get it. */
export function Empty({ icon, title, children }: { icon?: IconName; title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      {icon && <Icon name={icon} size={28} />}
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Loading({ children = 'Loading…' }: { children?: ReactNode }): ReactNode {
  return (
    <div className="empty" role="status">
      <span className="spinner" />
      {children}
    </div>
  );
}

interface NoticeProps {
  tone: Tone;
  title?: string;
  action?: ReactNode;
  children?: ReactNode;
}

export function Notice({ tone, title, action, children }: NoticeProps): ReactNode {
  const icon = ({ neutral: 'info', busy: 'info', good: 'check', warn: 'alert', bad: 'alert' } as const)[tone];
  return (
    <div className="notice" data-tone={tone} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon name={icon} />
      <div>
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {action}
    </div>
  );
}

/** What a call threw. A refusal and a thing that is not there are no faults, and look calmer. */
export function Failure({ error, title, retry }: { error: unknown; title?: string; retry?: () => void }): ReactNode {
  const message = error instanceof Error ? error.message : String(error);
  const status = error instanceof RequestFailure ? error.status : undefined;
  if (status === 403 || status === 404) {
    return (
      <Empty icon={status === 403 ? 'lock' : 'info'} title={status === 403 ? 'Not allowed' : 'Not found'}>
        <p>{message}</p>
      </Empty>
    );
  }
  return (
    <Notice tone="bad" title={title} action={retry && <Button onClick={retry}>Try again</Button>}>
      {message}
    </Notice>
  );
}
