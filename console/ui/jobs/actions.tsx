import { type ReactNode, useState } from 'react';
import type { JobAction, JobView } from '../../server/jobs/api.ts';
import { call } from '../kit/api.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Notice } from '../kit/states.tsx';

const looks = {
  suspend: { title: 'Suspend', icon: 'pause', done: 'was asked to suspend' },
  resume: { title: 'Resume', icon: 'play', done: 'was asked to resume' },
  run: { title: 'Run now', icon: 'refresh', done: 'was asked to run' },
} as const;

function effectOf(action: JobAction, { kind, schedule }: JobView): string {
  if (action === 'run') return 'It runs once more, and writes to its sinks again.';
  if (kind === 'stream') {
    return action === 'resume'
      ? 'Its workers start again, and carry on where they stopped.'
      : 'Its workers stop. It keeps its state, and carries on from there when it is resumed.';
  }
  if (action === 'resume') return 'Runs may start again, beginning with any that waits.';
  return schedule
    ? 'No run starts until it is resumed. One that is under way finishes.'
    : 'A run that is under way stops, and is taken up again when the job is resumed.';
}

export function Actions({ api, job, onDone }: { api: string; job: JobView; onDone: () => void }): ReactNode {
  const [asked, setAsked] = useState<{ action: JobAction; busy?: boolean; problem?: string }>();
  const [news, setNews] = useState('');

  async function take(action: JobAction): Promise<void> {
    setAsked({ action, busy: true });
    try {
      await call(`${api}/${action}`, { method: 'POST' });
      setAsked(undefined);
      setNews(`${job.name} ${looks[action].done}.`);
      onDone();
    } catch (error) {
      setAsked({ action, problem: (error as Error).message });
    }
  }

  const close = () => setAsked(undefined);
  return (
    <>
      <span role="status" className="unseen">
        {news}
      </span>
      {job.actions.map((action) => (
        // Suspend and Resume are one button, which so keeps the focus.
        <Button
          key={action === 'run' ? action : 'pause'}
          icon={looks[action].icon}
          look={action === 'resume' ? 'primary' : 'plain'}
          onClick={() => setAsked({ action })}
        >
          {looks[action].title}
        </Button>
      ))}
      {asked && (
        <Dialog
          title={asked.action === 'run' ? `Run ${job.name} now?` : `${looks[asked.action].title} ${job.name}?`}
          onClose={close}
          actions={
            <>
              <Button onClick={close}>Cancel</Button>
              <Button look="primary" busy={asked.busy} onClick={() => take(asked.action)}>
                {looks[asked.action].title}
              </Button>
            </>
          }
        >
          <p>{effectOf(asked.action, job)}</p>
          {asked.problem && <Notice tone="bad">{asked.problem}</Notice>}
        </Dialog>
      )}
    </>
  );
}
