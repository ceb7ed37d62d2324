import { deadLetterTopic } from '../../../crds/job-names.ts';
import { didYouMean } from '../../../crds/suggest.ts';
import type { AnyJob } from '../../../operator/kube/ownership.ts';
import { JobError } from '../../../runner/errors.ts';
import { isDatabase, isS3, type Location } from '../../../runner/job.ts';
import { UsageError } from '../../../runner/manifest/usage-error.ts';
import { type NamedPlace, placesOf } from '../reach/places.ts';
import type { Feed } from './feed.ts';

const isBucket = (location: Location): boolean => location.kind === 'file' && isS3(location.path);
const isOnServer = (location: Location): boolean =>
  location.kind === 'kafka' || isDatabase(location) || isBucket(location);

/** The job's sinks, under names that tell them apart. */
export function sinksOf(job: AnyJob): NamedPlace[] {
  const { sinks } = placesOf(job);
  const isShared = (name: string): boolean => sinks.filter((sink) => sink.name === name).length > 1;
  return sinks.map((sink, index) => (isShared(sink.name) ? { ...sink, name: `${sink.name}-${index + 1}` } : sink));
}

/** The sink of that name, or else the first that is on a server. */
export function chooseSink(job: AnyJob, wanted: string | undefined): NamedPlace {
  const sinks = sinksOf(job);
  const names = sinks.map(({ name }) => name);
  const sink =
    wanted === undefined
      ? (sinks.find(({ location }) => isOnServer(location)) ?? sinks[0])
      : sinks.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (!sink && wanted !== undefined) {
    throw new UsageError([
      `${job.metadata.name} has no sink "${wanted}".${didYouMean(wanted, names)} It has: ${names.join(', ')}.`,
    ]);
  }
  if (!sink) throw outOfReach(`${job.metadata.name} has no sink. Give it one.`);
  if (isOnServer(sink.location)) return sink;
  const { namespace, name } = job.metadata;
  throw outOfReach(
    sink.location.kind === 'file'
      ? describeFiles(job, sink.location.path)
      : `${name} writes its results to its log. Read them with: weir logs ${name} -n ${namespace}`,
  );
}

export function lettersFeed(job: AnyJob): Feed {
  const { id, home, sinks } = placesOf(job);
  if (home) return { location: { ...home, kind: 'kafka', topic: deadLetterTopic(id) }, format: {} };
  const locations = sinks.map(({ location }) => location);
  const onVolume = locations.some((one) => one.kind === 'file' && !isS3(one.path) && !/^\/(dev|proc)\//.test(one.path));
  const location = onVolume ? undefined : (locations.find(isBucket) ?? locations.find(isDatabase));
  if (location) return { location, format: {}, lettersOf: id };
  const { namespace, name } = job.metadata;
  const where = onVolume
    ? 'beside its result files, which only pods with its volume can read. The first are also in'
    : 'only in';
  throw outOfReach(`${name} keeps its dead letters ${where} its log: weir logs ${name} -n ${namespace}`);
}

function describeFiles({ metadata, spec }: AnyJob, path: string): string {
  const mount = spec.volumeMounts?.find(({ mountPath }) => path.startsWith(mountPath.replace(/\/?$/, '/')));
  const claim = spec.volumes?.find(({ name }) => name === mount?.name)?.persistentVolumeClaim?.claimName;
  const elsewhere = 'add a sink in Kafka, S3 or a database';
  if (!mount)
    return `${metadata.name} writes ${path}, which is on no volume and ends with its pod. Mount one, or ${elsewhere}.`;
  const volume = claim ? `the claim "${claim}"` : `the volume "${mount.name}"`;
  return `${metadata.name} writes ${path} on ${volume}, which only pods that mount it can read. Copy the files from such a pod with kubectl cp, or ${elsewhere}.`;
}

function outOfReach(message: string): JobError {
  return new JobError('OutOfReach', message, { permanent: true });
}
