import type { JobView, Point } from '../../server/jobs/api.ts';
import { clock, compact, count, day, duration, percent } from '../kit/format.ts';
import type { Figure } from '../resources/figures.tsx';

/** Rates are means of so many points, since windows write in bursts. */
const smoothedPoints = 3;

const shown = (value: number | undefined, format: (value: number) => string) =>
  value === undefined ? undefined : format(value);
const short = (value: number): string => (value < 100_000 ? count(value) : compact(value));

function batchFigures({ totals = {} }: JobView, now: number): Figure[] {
  const { read, written, rejected, late, startedAt, endedAt } = totals;
  return [
    {
      title: 'Rows read',
      value: shown(read, count),
      note: startedAt && !endedAt && read === undefined ? 'counted when the run ends' : undefined,
    },
    { title: 'Rows written', value: shown(written, count) },
    { title: 'Rows rejected', value: shown(rejected, count), note: late ? `and ${count(late)} late` : undefined },
    {
      title: startedAt && !endedAt ? 'Running for' : 'Took',
      value: shown(startedAt, (start) => duration(Math.max(0, (endedAt ?? now) - start))),
    },
  ];
}

function streamFigures({ history, workers, rate, lag, totals, tasks, figuresProblem }: JobView): Figure[] {
  // When no worker answers, the last point is old, and the operator's figures are better.
  const last = figuresProblem && tasks.length === 0 ? undefined : history.points.at(-1);
  const recent = history.points.slice(-smoothedPoints).filter(({ workers }) => workers > 0 && last?.workers);
  const mean = (name: keyof Point) =>
    recent.length === 0 ? undefined : recent.reduce((sum, point) => sum + (point[name] ?? 0), 0) / recent.length;
  const perSecond = (value: number) => `${short(value)}/s`;
  const inAll = (total: number) => `${count(total)} in all`;
  const latency = last && history.points.findLast(({ latencyMs }) => latencyMs !== undefined);
  const { at = 0, watermark, busy } = last ?? {};
  return [
    { title: 'Rows in', value: shown(mean('read') ?? rate, perSecond), note: shown(totals?.read, inAll) },
    { title: 'Rows out', value: shown(mean('written'), perSecond), note: shown(totals?.written, inAll) },
    { title: 'Lag', value: shown(last?.lag ?? lag, short), note: 'unread records' },
    { title: 'Latency', value: shown(latency?.latencyMs, duration), note: 'from record to result' },
    {
      title: 'Watermark',
      value: shown(watermark, (time) => (day(time) === day(at) ? clock(time) : day(time))),
      note: shown(watermark, (time) => `${duration(Math.abs(at - time))} ${time > at ? 'ahead' : 'behind'}`),
    },
    {
      title: 'Workers',
      value: workers ? workers.all && `${workers.ready} of ${workers.all}` : 1,
      note: shown(last?.workers ? mean('busy') : busy, (share) => `${percent(share)} busy`),
    },
  ];
}

/** The figures at the top of a job's page. What has ended has totals, and what goes on has rates. */
export function headlineOf(job: JobView, now: number): Figure[] {
  return job.kind === 'batch' || job.totals?.endedAt ? batchFigures(job, now) : streamFigures(job);
}
