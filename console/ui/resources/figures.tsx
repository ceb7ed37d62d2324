import type { ReactNode } from 'react';
import { Absent } from '../kit/time.tsx';

export interface Figure {
  title: string;
  value: ReactNode | undefined;
  note?: ReactNode;
}

export function Figures({ figures }: { figures: readonly Figure[] }): ReactNode {
  return (
    <dl className="figures">
      {figures.map(({ title, value, note }) => (
        <div key={title}>
          <dt>{title}</dt>
          <dd className="figure">{value ?? <Absent />}</dd>
          {note && <dd className="muted small">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** `share` is from 0 to 1. Without one it is under way for an unknown time. */
export function Meter({ label, share, tone }: { label: string; share?: number; tone?: 'warn' | 'good' }): ReactNode {
  return <progress className="meter" data-tone={tone ?? 'busy'} aria-label={label} value={share} />;
}
