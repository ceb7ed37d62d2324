import './resources.css';
import type { ReactNode } from 'react';
import type { Answer } from '../kit/api.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Loading, Notice } from '../kit/states.tsx';

/** What stands in for an answer that has not come, or above one that is no longer fresh. */
export function Connection({ answer: { value, error, reload } }: { answer: Answer<unknown> }): ReactNode {
  if (error === undefined) return value === undefined && <Loading />;
  if (value === undefined) return <Failure error={error} retry={reload} />;
  return (
    <Notice tone="warn" title="Disconnected" action={<Button onClick={reload}>Try now</Button>}>
      {error instanceof Error && error.message} The page shows what it last knew, and keeps trying.
    </Notice>
  );
}
