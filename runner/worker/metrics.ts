import { Histogram, Registry } from 'prom-client';
import { addFigures, type Figure, type Series } from '../../crds/pod/figure.ts';
import { addProcessMetrics } from '../../crds/pod/process-metrics.ts';
import type { TaskFigures } from '../report.ts';
import type { Observer } from './observer.ts';

const seconds = (ms: number | undefined): number | undefined => (ms === undefined ? undefined : ms / 1000);

/** No label names the job: whoever scrapes a pod knows better whose it is. */
export function workerMetrics(observer: Observer): Registry {
  const registry = new Registry();
  addProcessMetrics(registry);
  addFigures(registry, figuresOf(observer));

  const commits = new Histogram({
    name: 'weir_commit_duration_seconds',
    help: 'How long commits took.',
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30],
    registers: [registry],
  });
  const latencies = new Histogram({
    name: 'weir_end_to_end_latency_seconds',
    help: 'For each commit with results, the time since the oldest source record that set them off.',
    buckets: [0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600],
    registers: [registry],
  });
  observer.onCommit = ({ ms, latencyMs }) => {
    commits.observe(ms / 1000);
    if (latencyMs !== undefined) latencies.observe(latencyMs / 1000);
  };
  return registry;
}

function figuresOf(observer: Observer): Figure[] {
  const ofTasks = (name: string, help: string, figure: keyof Omit<TaskFigures, 'stage' | 'task'>): Figure => ({
    name,
    help,
    labelNames: ['stage', 'task'],
    read: () => observer.taskFigures.map((each): Series => [{ stage: each.stage, task: each.task }, each[figure]]),
  });
  return [
    ...(['read', 'rejected', 'late', 'written'] as const).map((figure) => ({
      name: `weir_rows_${figure}_total`,
      help: `Rows ${figure === 'late' ? 'found late' : figure} since this worker started.`,
      read: () => observer.latest.rows[figure],
    })),
    {
      name: 'weir_busy_seconds_total',
      help: 'Time in which this worker was not waiting for records.',
      read: () => seconds(observer.times?.busyMs),
    },
    {
      name: 'weir_writing_seconds_total',
      help: 'Time in which this worker was writing to sinks and committing.',
      read: () => seconds(observer.times?.writingMs),
    },
    { name: 'weir_tasks', help: 'Tasks that this worker runs.', read: () => observer.latest.tasks },
    { name: 'weir_lag_records', help: "Unread records in this worker's tasks.", read: () => observer.latest.lag },
    {
      name: 'weir_watermark_timestamp_seconds',
      help: "The event time up to which this worker's windows have closed.",
      read: () => seconds(observer.latest.watermark),
    },
    {
      name: 'weir_watermark_delay_seconds',
      help: 'How far that time is behind the clock.',
      read: () => seconds(Date.now() - (observer.latest.watermark ?? Number.NaN)),
    },
    ofTasks('weir_task_rows_total', 'Rows that a task has read or been sent since the last rebalance.', 'rows'),
    ofTasks('weir_task_lag_records', "A task's unread records.", 'lag'),
    ofTasks('weir_task_state_bytes', "What a task's next owner would read from Kafka to restore it.", 'stateBytes'),
  ];
}
