import { readFileSync } from 'node:fs';
import { defaultJobId } from '../../../crds/job-names.ts';
import type { Format } from '../../../crds/schema/places.ts';
import type { AnyJob } from '../../../operator/kube/ownership.ts';
import { isS3, type KafkaAccess, type Location, type Source, type Table } from '../../../runner/job.ts';
import { resolveSource, resolveTable } from '../../../runner/manifest/inputs.ts';
import type { JobSpec, Manifest } from '../../../runner/manifest/manifest.ts';
import { mergeSpec } from '../../../runner/manifest/merge.ts';
import { findPipelines, packFolders } from '../../../runner/manifest/packs.ts';
import { resolveParams } from '../../../runner/manifest/params.ts';
import { isScheduledParam, scheduledParams } from '../../../runner/manifest/scheduled-time.ts';
import { resolveSinks } from '../../../runner/manifest/sinks.ts';
import { parseDocuments } from '../../../runner/manifest/yaml-document.ts';

export interface NamedPlace {
  /** For a sink without one, the step that it writes. */
  readonly name: string;
  readonly location: Location;
  readonly format: Format;
  /** As an input declares them. */
  readonly columns?: string;
}

export interface JobPlaces {
  readonly id: string;
  readonly inputs: readonly ((Source | Table) & NamedPlace)[];
  readonly sinks: readonly NamedPlace[];
  readonly home?: KafkaAccess;
}

/**
 * Where a job on a cluster reads and writes; for a batch, in its last completed run. It never fails: the job may be
 * wrong elsewhere, or use a pipeline that only its image has.
 */
export function placesOf(job: AnyJob, packs = packFolders(process.env.WEIR_PACKS)): JobPlaces {
  const spec: JobSpec = job.spec;
  const complain = (): void => {};
  const packaged = pipelineOf(spec, packs);
  const merged = mergeSpec(job, packaged, complain);
  const isBatch = job.kind === 'BatchJob';
  const time = isBatch ? job.status?.runs?.find(({ result }) => result === 'Completed')?.scheduledTime : undefined;
  const params = {
    ...resolveParams(spec, packaged, [], complain, (name) => isBatch && isScheduledParam(name)),
    ...(isBatch && scheduledParams(spec, [], { time, ...(!time && { timeZone: 'UTC' }) }, complain)),
  };
  const scope = { spec, params, complain, needsPlaces: false };
  const sources = merged.sources.map((entry) => resolveSource(entry, new Map(), scope));
  const tables = merged.tables.map((entry) => resolveTable(entry, new Map(), scope));
  return {
    id: spec.id ?? defaultJobId(job.metadata.namespace, job.metadata.name),
    inputs: [...sources, ...tables].flatMap(({ location, ...input }) =>
      location ? [{ ...input, location: withPodSettings(location, job) }] : [],
    ),
    sinks: resolveSinks(merged, scope).map(({ label, from, location, format }, index) => ({
      name: spec.sinks?.[index]?.name ?? (from || label),
      location: withPodSettings(location, job),
      format,
    })),
    home: isBatch ? undefined : (spec.state?.kafka ?? spec.sources?.find(({ kafka }) => kafka)?.kafka),
  };
}

export function pipelineOf({ pipeline }: JobSpec, packs: readonly string[]): JobSpec | undefined {
  const path = pipeline === undefined ? undefined : findPipelines(packs).get(pipeline);
  return path ? (parseDocuments(readFileSync(path, 'utf8'), path)[0]?.value as Manifest | undefined)?.spec : undefined;
}

/** A job may say in its pods' variables where a bucket is. */
function withPodSettings(location: Location, { spec: { env = [] } }: AnyJob): Location {
  if (location.kind !== 'file' || !isS3(location.path)) return location;
  const variable = (...names: string[]) => names.flatMap((name) => env.filter((one) => one.name === name))[0];
  return {
    ...location,
    endpoint: location.endpoint ?? variable('AWS_ENDPOINT_URL_S3', 'AWS_ENDPOINT_URL')?.value,
    region: location.region ?? variable('AWS_REGION', 'AWS_DEFAULT_REGION')?.value,
    secret: location.secret ?? variable('AWS_SECRET_ACCESS_KEY')?.valueFrom?.secretKeyRef?.name,
  };
}
