import { type DatabaseLocation, type FileLocation, isDatabase, isS3, type Location, nameInDatabase } from '../job.ts';
import { withManifestAccess } from './kafka-access.ts';
import type { JobSpec } from './manifest.ts';

/** The settings that hold only for the servers that they were written for. */
const accessFields = ['tls', 'secret', 'caSecret', 'authSource', 'dataCenter'];
const addressFields = ['kind', 'servers', 'store', 'collection', 'table', 'fromEnvironment'];

/** A place from the command line, with what it keeps of the manifest and of the place that it replaces. */
export function standIn<Place extends Location | undefined>(
  place: Place,
  replaced: Location | undefined,
  spec: JobSpec,
): Place | Location {
  if (place?.kind === 'file') return replaced?.kind === 'file' ? fileStandIn(place, replaced) : place;
  if (!isDatabase(place)) return withManifestAccess(place, replaced, spec);
  const own = replaced?.kind === place.kind ? [replaced] : [];
  const { sources = [], tables = [], sinks = [] } = spec;
  const written = [...sources, ...tables, ...sinks].flatMap((entry): { servers?: string[] }[] => {
    const fields = entry[place.kind];
    return fields ? [fields] : [];
  });
  const [access] = [...own, ...written]
    .filter(({ servers }) => place.servers?.every((server) => servers?.includes(server)))
    .map((same) => fieldsOf(same, (name) => accessFields.includes(name)))
    .filter((fields) => Object.keys(fields).length > 0);
  // A filter or an index is part of what the job means, on any server.
  const settings = fieldsOf(own[0] ?? {}, (name) => ![...accessFields, ...addressFields].includes(name));
  const { fromEnvironment: _fromEnvironment, ...address } = place;
  return { ...settings, ...access, ...(access?.tls || access?.secret ? address : place) } as DatabaseLocation;
}

/** The server and keys hold for the same bucket. One file is read once, which is how a job is tried on a sample. */
function fileStandIn({ path }: FileLocation, replaced: FileLocation): FileLocation {
  const isSameBucket = isS3(path) && isS3(replaced.path) && path.split('/')[2] === replaced.path.split('/')[2];
  const isOneFile = /^[^*?[{]*\.[A-Za-z]\w*$/.test(path);
  const kept = [...(isSameBucket ? ['endpoint', 'region', 'secret'] : []), ...(isOneFile ? [] : ['watch', 'settle'])];
  return { ...fieldsOf(replaced, (name) => kept.includes(name)), kind: 'file', path };
}

export function sameTable(a: Location, b: Location): boolean {
  if (!isDatabase(a) || !isDatabase(b) || a.kind !== b.kind) return false;
  const isSameDatabase = a.servers?.some((server) => b.servers?.includes(server)) ?? a.store === b.store;
  return isSameDatabase && nameInDatabase(a) === nameInDatabase(b);
}

function fieldsOf(place: object, isKept: (name: string) => boolean): Record<string, unknown> {
  return Object.fromEntries(Object.entries(place).filter(([name]) => isKept(name)));
}
