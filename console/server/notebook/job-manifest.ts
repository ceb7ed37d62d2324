import { Document, isSeq } from 'yaml';
import { apiVersion } from '../../../crds/api.ts';
import { isS3 } from '../../../runner/job.ts';
import type { JobManifest, JobRequest } from './api.ts';
import type { JobSketch } from './engine/messages.ts';
import { QueryError } from './failure.ts';
import { slugOf } from './slug.ts';
import type { NamedSource } from './sources/plain-query.ts';

export interface JobDraft {
  readonly sql: string;
  readonly sources: readonly NamedSource[];
  readonly sketch: JobSketch;
  readonly namespace: string;
}

/** The manifest of the job that computes what a cell does. */
export function jobManifest(request: JobRequest, { sql, sources, sketch, namespace }: JobDraft): JobManifest {
  const { kind = 'BatchJob' } = request;
  if (kind === 'StreamJob' && !sketch.stream) {
    const message =
      'A stream takes the rows of one topic as they come, so it cannot aggregate, sort or limit them without windows. Save this as a BatchJob.';
    throw new QueryError('query', message);
  }
  const name = slugOf(request.name, 'query');
  let step = 'result';
  while (sources.some((source) => source.name.toLowerCase() === step)) step += '_';
  const isTable = (source: NamedSource): boolean => kind === 'StreamJob' && source.name !== sketch.stream;
  const listOf = (some: NamedSource[]) => (some.length > 0 ? some.map((source) => inputOf(source, sketch)) : undefined);
  const inCluster = sources.some(({ owner }) => owner === 'cluster');
  const manifest = {
    apiVersion,
    kind,
    metadata: { name, namespace: inCluster ? namespace : undefined },
    spec: {
      sources: listOf(sources.filter((source) => !isTable(source))),
      tables: listOf(sources.filter(isTable)),
      steps: [{ name: step, sql: `${sql.trim()}\n` }],
      sinks: [{ file: { path: '-' } }],
    },
  };
  // Kubernetes reads YAML 1.1, in which a bare "on" or "n" is no text.
  const document = new Document(manifest, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  const sinks = document.getIn(['spec', 'sinks']);
  if (isSeq(sinks)) {
    sinks.commentBefore = ' This prints the result. To keep it, name a file, a bucket, a topic or a database.';
  }
  return {
    outcome: 'manifest',
    yaml: document.toString({ lineWidth: 0 }),
    fileName: `${name}.yaml`,
    kinds: sketch.stream ? ['BatchJob', 'StreamJob'] : ['BatchJob'],
    notices: noticesFor(sources, inCluster),
  };
}

function inputOf({ name, readable }: NamedSource, sketch: JobSketch): object {
  const { location, format = {}, columns = sketch.columns[name], fromRecord, aliases = {}, maxRejected } = readable;
  const { kind, fromEnvironment: _, ...place } = { fromEnvironment: undefined, ...location };
  const unlessEmpty = (fields: object) => (Object.keys(fields).length > 0 ? fields : undefined);
  return {
    name,
    // In a manifest's path, a dollar sign starts a parameter.
    [kind]: 'path' in place ? { ...place, path: place.path.split('$').join('$$') } : place,
    format: unlessEmpty(format),
    columns,
    fromRecord,
    aliases: unlessEmpty(aliases),
    maxRejected: maxRejected === 0.5 ? undefined : maxRejected,
  };
}

function noticesFor(sources: readonly NamedSource[], inCluster: boolean): string[] {
  const names = (test: (source: NamedSource) => boolean) =>
    sources
      .filter(test)
      .map(({ name }) => name)
      .join(', ');
  const onDisk = names(({ readable: { location } }) => location.kind === 'file' && !isS3(location.path));
  const byUrl = names(({ readable }) => 'fromEnvironment' in readable.location);
  return [
    inCluster
      ? 'Create it with kubectl apply -f, and weir logs shows the result. To keep the result, change its sink.'
      : 'Run it with weir run, which prints the result. To keep the result, change its sink or add --output.',
    ...(onDisk
      ? [`${onDisk}: the path is that of the console's disk. In a cluster, mount a volume there or use a bucket.`]
      : []),
    ...(byUrl ? [`${byUrl}: if the server asks for a login or TLS, add its secret and tls beside the address.`] : []),
  ];
}
