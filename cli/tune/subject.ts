import type { StreamJob } from '../../crds/schema/stream-job.ts';
import type { Job, KafkaAccess } from '../../runner/job.ts';
import { type LoadedJob, loadJob, readOnlyManifest } from '../../runner/manifest/load.ts';
import type { Manifest } from '../../runner/manifest/manifest.ts';
import { parsePlace, withoutLogin } from '../../runner/manifest/place.ts';
import { hasPlace } from '../../runner/manifest/scope.ts';
import { standIn } from '../../runner/manifest/stand-in.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type OverrideOptions, overridesOf } from '../shell-paths.ts';
import { type Lists, type Mode, presentSettings, type Settings } from './settings.ts';

export interface SubjectOptions extends Pick<OverrideOptions, 'input' | 'output' | 'param' | 'id'>, Lists {
  readonly kafka?: string;
  readonly rate?: number;
}

/** The job that is tuned, and what its manifest says today. */
export interface Subject {
  readonly loaded: LoadedJob;
  readonly mode: Mode;
  readonly present: Settings;
  /** A stream's `workers`, as written. */
  readonly size?: StreamJob['spec']['workers'];
  readonly scratchCluster?: KafkaAccess;
}

export async function loadSubject(
  manifest: string,
  options: SubjectOptions,
  packFolders: readonly string[],
): Promise<Subject> {
  const document = await readOnlyManifest(manifest, packFolders);
  const { sinks } = Object(Object(document.value).spec) as Manifest['spec'];
  // No sink is written, so a job needs none.
  const hasSinks = Array.isArray(sinks) && sinks.some((sink) => hasPlace(Object(sink)));
  const { input, output = hasSinks ? undefined : '-', param, id } = options;
  const loaded = await loadJob(document, { packFolders, overrides: overridesOf({ input, output, param, id }) });
  const { job } = loaded;
  const { spec } = document.value as Manifest;
  if (manifest === '-' && [...job.sources, ...job.tables].some(({ location }) => location?.kind === 'standard')) {
    throw new UsageError(['Standard input cannot hold both the manifest and rows. Put one of them in a file.']);
  }

  const scratchCluster = options.kafka === undefined ? job.home : clusterAt(options.kafka, spec);
  const mode = job.kind === 'batch' ? 'batch' : scratchCluster ? 'topics' : 'files';
  refuseIdleOptions(job, mode, options);
  const size = job.kind === 'stream' ? (spec.workers as Subject['size']) : undefined;
  const workers = job.kind === 'batch' ? job.workers : Math.max(1, size?.replicas ?? size?.min ?? 1);
  return { loaded, mode, present: presentSettings(job, mode, workers), size, scratchCluster };
}

/** It is entered as a kafka:// URL is: as the manifest says for those brokers, or else as the environment does. */
function clusterAt(address: string, spec: Manifest['spec']): KafkaAccess {
  const url = `kafka://${address.replace(/^kafka:\/\/|\/$/g, '')}/scratch`;
  const place = standIn(
    parsePlace(url, () => {}),
    undefined,
    spec,
  );
  if (place?.kind !== 'kafka') {
    throw new UsageError([`--kafka ${withoutLogin(address)}: give only brokers, such as localhost:9092.`]);
  }
  const { kind: _kind, topic: _topic, ...cluster } = place;
  return cluster;
}

function refuseIdleOptions(job: Job, mode: Mode, { workers, batchRows, rate, kafka }: SubjectOptions): void {
  const needsKafka =
    'A stream over files runs in one process, to its end. Add --kafka HOST:PORT to replay them through topics.';
  const readsTopic = job.sources.some(({ location }) => location?.kind === 'kafka');
  const problems = [
    mode === 'batch' && batchRows && '--batch-rows is for a StreamJob. A BatchJob has no micro-batches.',
    mode === 'batch' && rate && '--rate is for a StreamJob. A BatchJob has no latency.',
    mode === 'batch' && kafka && !readsTopic && '--kafka is for scratch topics, and this BatchJob needs none.',
    mode === 'files' && workers?.some((count) => count > 1) && `--workers: ${needsKafka}`,
    mode === 'files' && rate && `--rate: ${needsKafka}`,
  ].filter((problem) => typeof problem === 'string');
  if (problems.length > 0) throw new UsageError(problems);
}
