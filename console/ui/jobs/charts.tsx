import type { ReactNode } from 'react';
import type { JobView, Point } from '../../server/jobs/api.ts';
import { Chart } from '../kit/chart.tsx';
import { duration, percent } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { Empty } from '../kit/states.tsx';

interface Plotted {
  title: string;
  unit: string;
  series: Record<string, (point: Point) => number | undefined>;
  /** Why it has no line. */
  absent: string;
  format?: (value: number) => string;
  stepped?: boolean;
  /** For a figure that only some times have. */
  joined?: boolean;
  onlyStreams?: boolean;
}

const charts: Plotted[] = [
  {
    title: 'Throughput',
    unit: 'rows a second',
    series: {
      In: ({ read }) => read,
      Out: ({ written }) => written,
      'Set aside': ({ rejected, late }) => rejected + late,
    },
    absent: '',
  },
  {
    title: 'Lag',
    unit: 'unread records',
    series: { Lag: ({ lag }) => lag },
    absent: 'Lag is known once a worker reads a topic.',
    onlyStreams: true,
  },
  {
    title: 'Latency',
    unit: 'from record to result',
    series: { Mean: ({ latencyMs }) => latencyMs, Slowest: ({ slowestMs }) => slowestMs },
    absent: 'No result has been committed lately.',
    format: duration,
    joined: true,
    onlyStreams: true,
  },
  {
    title: 'Watermark',
    unit: 'behind the clock',
    series: { Delay: ({ at, watermark }) => (watermark === undefined ? undefined : at - watermark) },
    absent: 'Only a job with windows has one, once rows have come.',
    format: duration,
    onlyStreams: true,
  },
  { title: 'Workers', unit: 'running', series: { Workers: ({ workers }) => workers }, absent: '', stepped: true },
  {
    title: 'Busy',
    unit: "share of the workers' time",
    series: { Busy: ({ busy }) => busy },
    absent: 'It is measured while workers read topics.',
    format: percent,
    onlyStreams: true,
  },
];

/** A time without a point breaks the line, which would otherwise claim to know what lay between. */
function withGaps({ points, everyMs }: JobView['history']): { at: number; point?: Point }[] {
  return points.flatMap((point, place) => {
    const isAfterGap = point.at - (points[place - 1]?.at ?? point.at) > 3 * everyMs;
    return [...(isAfterGap ? [{ at: point.at - everyMs }] : []), { at: point.at, point }];
  });
}

export function Charts({ job }: { job: JobView }): ReactNode {
  const times = withGaps(job.history);
  if (job.history.points.filter(({ workers }) => workers > 0).length < 2) {
    if (job.kind === 'batch' || job.figuresProblem || job.totals?.endedAt) return null;
    const isIdle = job.workers?.all === 0;
    return (
      <Card>
        <Empty icon="line" title={isIdle ? 'No worker is running' : 'Waiting for the first figures'}>
          <p>Throughput, lag, latency and the load of each task show here ten seconds after a worker has started.</p>
        </Empty>
      </Card>
    );
  }
  const x = { title: 'Time', type: 'time' as const, values: times.map(({ at }) => at) };
  return (
    <div className="charts" data-kind={job.kind}>
      {charts
        .filter(({ onlyStreams }) => job.kind === 'stream' || !onlyStreams)
        // The processes of a local batch report as one.
        .filter(({ title }) => title !== 'Workers' || job.namespace || job.phases.length === 0)
        .map(({ title, unit, series, absent, onlyStreams: _, ...look }) => {
          const lines = Object.entries(series).map(([name, pick]) => ({
            name,
            values: times.map(({ point }) => (point && pick(point)) ?? null),
          }));
          return (
            <Card key={title} title={title} aside={unit}>
              {lines.some(({ values }) => values.some((value) => value !== null)) ? (
                <Chart label={title} kind="line" height={150} x={x} series={lines} {...look} />
              ) : (
                <p className="no-line muted">{absent}</p>
              )}
            </Card>
          );
        })}
    </div>
  );
}
