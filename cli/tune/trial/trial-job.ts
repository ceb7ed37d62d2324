import { join } from 'node:path';
import type { Job, KafkaAccess, Sink, Source } from '../../../runner/job.ts';
import type { Settings } from '../settings.ts';

/** Where one trial writes. */
export interface TrialPlace {
  /** Names its group, and starts the names of its topics. */
  readonly id: string;
  readonly folder: string;
  /** Only for a stream whose workers share the work. */
  readonly home?: KafkaAccess;
}

/** The job with all that it would write moved to scratch: sinks, dead letters, state, group and staging. */
export function trialJob(job: Job, sources: readonly Source[], settings: Settings, place: TrialPlace): Job {
  const { workers, ...tuning } = settings;
  return {
    ...job,
    id: place.id,
    home: place.home,
    staging: undefined,
    workers: job.kind === 'batch' ? workers : 1,
    tuning,
    // Whether a partition is quiet depends on the clock, and results must depend on the sample alone.
    sources: sources.map((source) => ({
      ...source,
      eventTime: { ...source.eventTime, idleAfter: Number.POSITIVE_INFINITY },
    })),
    sinks: job.sinks.map((sink, index) => scratchSink(sink, `sink-${index}`, place)),
  };
}

/** Files stay files of the same format. All else becomes a topic where there is a home, and JSON lines where not. */
function scratchSink(sink: Sink, name: string, { id, folder, home }: TrialPlace): Sink {
  const { location } = sink;
  if (location.kind === 'file') {
    return { ...sink, location: { kind: 'file', path: join(folder, name, fileName(location.path)) } };
  }
  if (!home) {
    const { key: _key, keyOnly: _keyOnly, ...keyless } = sink;
    return { ...keyless, location: { kind: 'file', path: join(folder, name, 'rows') } };
  }
  const topic = `${id}.${name}`;
  if (location.kind !== 'kafka') return { ...sink, format: {}, location: { kind: 'kafka', ...home, topic } };
  return { ...sink, location: { kind: 'kafka', ...home, topic, compression: location.compression } };
}

/** The last part of a path, and the folders that are named after windows. */
function fileName(path: string): string {
  const parts = path.split('/');
  return (
    parts.filter((part, index) => part.includes('{') || (index === parts.length - 1 && part !== '..')).join('/') || '/'
  );
}
