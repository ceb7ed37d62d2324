import type { ReactNode } from 'react';
import type { Condition, Standing } from '../../server/jobs/api.ts';
import { Card } from '../kit/page.tsx';
import { Badge, Notice, type Tone } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { When } from '../kit/time.tsx';

const tones = { healthy: 'good', progressing: 'warn', suspended: 'neutral', failing: 'bad' } as const;
/** These are bad news when true, and the others when false. */
const abnormal = ['Stalled', 'Failed', 'RolledBack'];
/** These say nothing good or bad by being false, or by being true. */
const plainWhenFalse = [...abnormal, 'Complete', 'Autoscaling', 'Reconciling'];

/** Work that goes as it should is no warning. */
function standingTone({ health, reason }: Standing): Tone {
  return health === 'progressing' && (reason === 'Running' || reason === 'Starting') ? 'busy' : tones[health];
}

export function StandingBadge(standing: Standing): ReactNode {
  return <Badge tone={standingTone(standing)}>{standing.reason}</Badge>;
}

/** The cause and the way out, at the top of a page, when all is not well. */
export function StandingNotice(standing: Standing): ReactNode {
  const { health, message } = standing;
  return health !== 'healthy' && message && <Notice tone={standingTone(standing)}>{message}</Notice>;
}

function toneOf({ type, status }: Condition): Tone {
  if (status === 'True') return abnormal.includes(type) ? 'bad' : type === 'Reconciling' ? 'busy' : 'good';
  return status === 'Unknown' || plainWhenFalse.includes(type) ? 'neutral' : 'warn';
}

/** For a row of a list. A condition that is false and harmless is left out. */
export function ConditionMarks({ conditions }: { conditions: readonly Condition[] }): ReactNode {
  return (
    <ul className="marks">
      {conditions
        .filter((condition) => toneOf(condition) !== 'neutral')
        .map((condition) => (
          <li key={condition.type} data-tone={toneOf(condition)} title={`${condition.reason}: ${condition.message}`}>
            {condition.status === 'True' ? condition.type : `Not ${condition.type}`}
          </li>
        ))}
    </ul>
  );
}

const columns: Column<Condition>[] = [
  { title: 'Condition', cell: ({ type }) => type },
  { title: 'Status', cell: (condition) => <Badge tone={toneOf(condition)}>{condition.status}</Badge> },
  { title: 'Reason', cell: ({ reason }) => reason },
  { title: 'Message', kind: 'prose', cell: ({ message }) => message },
  { title: 'Changed', cell: ({ lastTransitionTime }) => <When time={lastTransitionTime} /> },
];

export function Conditions({ conditions }: { conditions: readonly Condition[] }): ReactNode {
  if (conditions.length === 0) return null;
  return (
    <Card title="Conditions">
      <Table label="Conditions" columns={columns} rows={conditions} />
    </Card>
  );
}
