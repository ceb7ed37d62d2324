import { useEffect, useState } from 'react';
import type { Cell } from '../../../server/notebook/api.ts';
import type { Requests } from '../requests.ts';
import { Runs } from './runs.ts';

/** Queries end with the page, and refreshing rests while its tab is hidden. */
export function useRuns(requests: Requests, cells: readonly Cell[]): Runs {
  const [runs] = useState(() => new Runs(requests.query));
  useEffect(() => {
    runs.setCells(new Map(cells.map((cell) => [cell.id, cell.kind === 'sql' ? cell.refresh : undefined])));
  }, [runs, cells]);
  useEffect(() => {
    const follow = (): void => runs.rest(document.hidden);
    follow();
    document.addEventListener('visibilitychange', follow);
    return () => {
      document.removeEventListener('visibilitychange', follow);
      runs.cancel();
    };
  }, [runs]);
  return runs;
}
