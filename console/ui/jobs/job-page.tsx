import './jobs.css';
import type { ReactNode } from 'react';
import type { JobView } from '../../server/jobs/api.ts';
import { useLive } from '../kit/api.ts';
import { compact } from '../kit/format.ts';
import { Page } from '../kit/page.tsx';
import { Link, useAddress } from '../kit/router.tsx';
import { When } from '../kit/time.tsx';
import { Events } from '../resources/events.tsx';
import { Connection } from '../resources/live.tsx';
import { StandingBadge, StandingNotice } from '../resources/standing.tsx';
import { Actions } from './actions.tsx';
import { DeadLettersTab } from './dead-letters.tsx';
import { Overview } from './overview.tsx';
import { ResultsTab } from './results.tsx';

const tabs = { overview: 'Overview', results: 'Results', 'dead-letters': 'Dead letters', events: 'Events' };
type Tab = keyof typeof tabs;

/** `path` is that of the page, and under /api that of its routes. */
export function JobPage({ path, name, namespace }: { path: string; name: string; namespace?: string }): ReactNode {
  const api = `/api${path}`;
  const answer = useLive<JobView>(api);
  const asked = useAddress().query.get('tab') ?? '';
  const tab = Object.hasOwn(tabs, asked) ? (asked as Tab) : 'overview';
  const job = answer.value;
  const setAside = (job?.totals?.rejected ?? 0) + (job?.totals?.late ?? 0);
  const isLocal = namespace === undefined;
  // Reading a cluster's rows starts a process and connects to a server, where a local run has them at hand.
  const rowsEveryMs = isLocal ? 2000 : 10_000;
  return (
    <Page
      title={name}
      trail={!isLocal && <Link to={`/jobs?${new URLSearchParams({ namespace })}`}>Jobs in {namespace}</Link>}
      badge={job && <StandingBadge {...job} />}
      about={
        job && (
          <>
            {job.kind === 'stream' ? 'Stream' : 'Batch'}
            {job.pipeline && ` of ${job.pipeline}`} · {isLocal ? 'started on this machine' : 'created'}{' '}
            <When time={job.created} />
          </>
        )
      }
      actions={job && <Actions api={api} job={job} onDone={answer.reload} />}
    >
      <Connection answer={answer} />
      {job && (
        <>
          <StandingNotice {...job} />
          <nav className="tabs" aria-label="Parts of the job">
            {Object.entries(tabs).map(([id, title]) => (
              <Link key={id} to={id === 'overview' ? path : `${path}?tab=${id}`} aria-current={id === tab && 'page'}>
                {title}
                {id === 'dead-letters' && setAside > 0 && <span className="tab-count"> {compact(setAside)}</span>}
              </Link>
            ))}
          </nav>
          {tab === 'overview' && <Overview job={job} />}
          {tab === 'results' && <ResultsTab api={api} everyMs={rowsEveryMs} kind={job.kind} />}
          {tab === 'dead-letters' && <DeadLettersTab api={api} everyMs={rowsEveryMs} />}
          {tab === 'events' && <Events {...job.events} isLocal={isLocal} />}
        </>
      )}
    </Page>
  );
}
