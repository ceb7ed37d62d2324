import { type ReactNode, useEffect, useState } from 'react';
import { moment, relative } from './format.ts';

export function useNow(everyMs: number): number {
  const [, setTurn] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTurn((turn) => turn + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return Date.now();
}

/** "5 min ago", with the whole time as its tooltip; or the other way round. */
export function When({ time, exact }: { time: string | number | undefined; exact?: boolean }): ReactNode {
  const now = useNow(5000);
  const at = new Date(time ?? Number.NaN);
  if (Number.isNaN(at.getTime())) return <Absent />;
  const [whole, gap] = [moment(at.getTime()), relative(at.getTime(), now)];
  return (
    <time dateTime={at.toISOString()} title={exact ? gap : whole}>
      {exact ? whole : gap}
    </time>
  );
}

export function Absent(): ReactNode {
  return <span className="muted">–</span>;
}
