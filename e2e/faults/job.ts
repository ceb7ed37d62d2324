import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const times = { size: 20_000, every: 10_000, lateness: 2000 } as const;

export const allSinks = ['rows', 'row-files', 'windows', 'window-files', 'totals'] as const;

/** `copies` is a topic in another cluster. */
export type SinkName = (typeof allSinks)[number] | 'copies';

export interface JobShape {
  readonly id: string;
  readonly folder: string;
  readonly sinks: readonly SinkName[];
  readonly tasks: number;
  readonly idleAfter: string;
}

export function topicOf({ id }: Pick<JobShape, 'id'>, name: SinkName | 'events'): string {
  return `${id}-${name}`;
}

/** A stream that uses every kind of state and sink at once: partials and a gather, a keyed function, topics and files. */
export function manifest(job: JobShape, brokers: { home: readonly string[]; foreign: readonly string[] }): object {
  const kafka = (name: SinkName | 'events', at = brokers.home): object => ({ brokers: at, topic: topicOf(job, name) });
  const rows = { from: 'parsed', columns: ['id', 'k', 'v'] };
  const sinks = {
    rows: { ...rows, kafka: kafka('rows') },
    'row-files': { ...rows, file: { path: join(job.folder, 'out/row-files/') } },
    copies: { ...rows, kafka: kafka('copies', brokers.foreign), atLeastOnce: true },
    windows: { from: 'ranked', kafka: kafka('windows') },
    'window-files': { from: 'ranked', file: { path: join(job.folder, 'out/window-files/{window_start}.jsonl') } },
    totals: { from: 'totals', kafka: kafka('totals') },
  };
  const steps = [
    { name: 'parsed', sql: 'select id, k, amount::integer as v, note from events' },
    {
      name: 'ranked',
      windows: [{ size: `${times.size}ms`, every: `${times.every}ms` }],
      sql: `select row_number() over (order by sum(v) desc, k) as rank, k, count(*) as n, sum(v) as total, max(note) as note
        from parsed group by k order by rank`,
    },
    {
      name: 'totals',
      call: {
        module: fileURLToPath(new URL('testing/running-total.js', import.meta.url)),
        from: 'parsed',
        key: ['k'],
        orderBy: ['id'],
      },
    },
  ];
  return {
    apiVersion: 'weir.dev/v1alpha1',
    kind: 'StreamJob',
    metadata: { name: 'faults' },
    spec: {
      id: job.id,
      state: { tasks: job.tasks },
      sources: [
        {
          name: 'events',
          kafka: kafka('events'),
          format: { type: 'jsonl' },
          columns: 'id integer not null, k varchar not null, amount varchar, note varchar, time timestamp',
          eventTime: { column: 'time', lateness: `${times.lateness}ms`, idleAfter: job.idleAfter },
        },
      ],
      steps: steps.filter(({ name }) => name === 'parsed' || job.sinks.some((sink) => sinks[sink].from === name)),
      sinks: job.sinks.map((sink) => sinks[sink]),
    },
  };
}
