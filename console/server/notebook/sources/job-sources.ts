import { resolve } from 'node:path';
import type { NamedPlace } from '../../../../cli/cluster/reach/places.ts';
import { type Input, isDatabase, isS3, type Job, type Location } from '../../../../runner/job.ts';
import type { Readable } from '../engine/messages.ts';
import { stemOf } from './folder.ts';
import { placeOf, type Source } from './source.ts';

/** Fields that say how to write or to follow a place, and would make two mentions of it look different. */
const notForReading = [
  'create',
  'conflicts',
  'nulls',
  'consistency',
  'indexes',
  'objectIds',
  'compression',
  'watch',
  'settle',
];

interface Places {
  readonly inputs: readonly Input[];
  readonly sinks: readonly Omit<NamedPlace, 'columns'>[];
}

export function sourcesOfRun({ name, sources, tables, sinks }: Job): Source[] {
  // A sink without a name is labelled by its place, and goes by its step here.
  const named = sinks.map((sink) => ({ ...sink, name: /^[A-Za-z_][\w-]*$/.test(sink.label) ? sink.label : sink.from }));
  return sourcesOfJob(name, { inputs: [...sources, ...tables], sinks: named }, 'console');
}

/** The places that a job reads and writes. The files of a job in a cluster are on its pods' disks, and are left out. */
export function sourcesOfJob(job: string, places: Places, owner: Source['owner']): Source[] {
  const inputs = places.inputs.map((input) => ({ name: input.name, readable: readableInput(input) }));
  const sinks = places.sinks.map((sink) => ({ name: sink.name, readable: readableSink(sink) }));
  const sources: Source[] = [];
  for (const { name, readable } of [...inputs, ...sinks]) {
    if (!readable || (owner === 'cluster' && isOnDisk(readable.location))) continue;
    const alias = ownNameOf(readable);
    let last = name;
    for (let count = 2; sources.some(({ parts }) => parts[1]?.toLowerCase() === last.toLowerCase()); count++) {
      last = `${name}_${count}`;
    }
    sources.push({ parts: [job, last], alias: last === name ? alias : undefined, readable, owner });
  }
  return sources;
}

function readableInput({
  location: given,
  format,
  columns,
  fromRecord,
  aliases,
  maxRejected,
}: Input): Readable | undefined {
  const location = forReading(given);
  return location && { location, format, columns, fromRecord, aliases, maxRejected };
}

function readableSink({ location: given, format }: Places['sinks'][number]): Readable | undefined {
  const written =
    given.kind === 'file' ? { ...given, path: given.path.replace(/\{window_(start|end)\}/g, '*') } : given;
  const location = forReading(written);
  const { template: _template, ...rest } = format;
  return location && { location, format: rest };
}

/** Nothing for standard input and output. A query's process starts in another folder, so a path is made whole. */
export function forReading(location: Location | undefined): Readable['location'] | undefined {
  if (!location || location.kind === 'standard') return undefined;
  if (location.kind === 'file' && /^\/(dev\/(std|fd\/)|proc\/)/.test(location.path)) return undefined;
  const fields = Object.entries(location).filter(
    ([name, value]) => value !== undefined && !notForReading.includes(name),
  );
  const kept = Object.fromEntries(fields) as Readable['location'];
  return kept.kind === 'file' && isOnDisk(kept) ? { ...kept, path: resolve(kept.path) } : kept;
}

function isOnDisk(location: Location): boolean {
  return location.kind === 'file' && !isS3(location.path);
}

function ownNameOf(readable: Readable): string {
  const place = placeOf(readable);
  if (isDatabase(readable.location)) return place.slice(place.indexOf('.') + 1);
  return readable.location.kind === 'file' ? stemOf(place).replace(/^\W+|\W+$/g, '') || 'files' : place;
}
