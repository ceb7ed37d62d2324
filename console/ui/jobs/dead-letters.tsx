import type { ReactNode } from 'react';
import type { DeadLetters, Letter } from '../../server/jobs/api.ts';
import { Card } from '../kit/page.tsx';
import { Badge, Empty } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { When } from '../kit/time.tsx';
import { Connection } from '../resources/live.tsx';
import { useRefreshing } from './refreshing.tsx';

const columns: Column<Letter>[] = [
  { title: 'When', cell: ({ time }) => <When time={time} /> },
  { title: 'Kind', cell: ({ kind }) => <Badge tone={kind === 'late' ? 'warn' : 'bad'}>{kind}</Badge> },
  {
    title: 'Cause',
    kind: 'prose',
    cell: ({ cause, input, step, origin }) => (
      <>
        <div>{cause}</div>
        <div className="muted small">{[input, step && `step ${step}`, origin].filter(Boolean).join(' · ')}</div>
      </>
    ),
  },
  {
    title: 'Record',
    kind: 'prose',
    cell: ({ raw, isBase64 }) => (
      <>
        {isBase64 && <div className="muted small">Not text, so in Base64:</div>}
        {raw === null ? <i className="muted">no value</i> : <code>{raw}</code>}
      </>
    ),
  },
];

export function DeadLettersTab({ api, everyMs }: { api: string; everyMs: number }): ReactNode {
  const answer = useRefreshing<DeadLetters>(`${api}/dead-letters`, everyMs);
  const { letters, place, problem } = answer.value ?? {};
  const aside = (
    <>
      {letters && letters.length > 0 && (
        <span>{[`the latest ${letters.length}`, place].filter(Boolean).join(', ')}</span>
      )}
      {answer.button}
    </>
  );
  return (
    <Card title="Dead letters" aside={aside}>
      <Connection answer={answer} />
      {letters && letters.length > 0 && <Table label="Dead letters" columns={columns} rows={letters} />}
      {letters?.length === 0 && (
        <Empty
          icon={problem ? 'info' : 'check'}
          title={problem ? 'The dead letters cannot be shown' : 'No dead letters'}
        >
          <p>
            {problem ?? 'A row that cannot be read, fails in a step or comes too late is kept here, with its cause.'}
          </p>
        </Empty>
      )}
    </Card>
  );
}
