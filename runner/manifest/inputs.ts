import type { Source as SourceFields, Table as TableFields } from '../../crds/schema/pipeline.ts';
import type { SpecPath } from '../errors.ts';
import type { Input, Location, Source, Table } from '../job.ts';
import { suggestChoice } from './choices.ts';
import { type Complain, optionPath, sameName, splitAssignment } from './manifest.ts';
import type { Entry } from './merge.ts';
import { formatAt, parsePlace, withoutLogin } from './place.ts';
import {
  checkDatabaseFields,
  hasPlace,
  placeFields,
  quietly,
  resolveDuration,
  resolvePlace,
  resolveText,
  type Scope,
} from './scope.ts';
import { standIn } from './stand-in.ts';

const defaults = { maxRejected: 0.5, lateness: '0s', maxAhead: '1d', idleAfter: '30s' };

/** By the input's name in lower case. A place that could not be read is there, but undefined. */
export type InputPlaces = ReadonlyMap<string, Location | undefined>;

export function parseInputOptions(
  options: readonly string[],
  names: readonly string[],
  complain: Complain,
): InputPlaces {
  const places = new Map<string, Location | undefined>();
  for (const option of options) {
    const refuse = (message: string) => complain(optionPath('--input', withoutLogin(option)), message);
    const [name, where] = splitAssignment(option) ?? [];
    if (name === undefined || where === undefined || name.includes('://')) {
      refuse(`a name and a place are needed. Write --input ${names[0] ?? 'NAME'}=${withoutLogin(option)}.`);
    } else if (!names.some((known) => sameName(known, name))) {
      refuse(`the job has no input "${name}".${suggestChoice(name, names, 'inputs')}`);
    } else if (places.has(name.toLowerCase())) {
      refuse(`"${name}" is given twice. For several files, give a folder or a glob in quotes.`);
    } else {
      places.set(name.toLowerCase(), parsePlace(where, refuse));
    }
  }
  return places;
}

function resolveInput({ own, shape, specPath }: Entry<SourceFields>, places: InputPlaces, scope: Scope): Input {
  const fields = { ...shape, ...own };
  const name = shape?.name ?? own.name;
  const replaced = places.has(name.toLowerCase());
  const placed = hasPlace(own) ? own : fields;
  const written = resolvePlace(placed, specPath, replaced ? quietly(scope) : scope);
  const location = replaced ? standIn(places.get(name.toLowerCase()), written, scope.spec) : written;
  const optional = !replaced && (fields.optional ?? false);
  if (!replaced && !hasPlace(placed) && !optional && scope.needsPlaces) {
    scope.complain(specPath, `it has no place. Give it ${placeFields} in the manifest, or pass --input ${name}=PATH.`);
  }
  if (!replaced) checkDatabaseFields(own, specPath, scope);
  const ownFormat = own === shape ? {} : (own.format ?? {});
  return {
    name,
    specPath,
    location,
    format: {
      ...formatAt(shape?.format ?? {}, location),
      ...(replaced ? formatAt(ownFormat, location, written) : ownFormat),
    },
    columns: fields.columns,
    ...(fields.fromRecord && { fromRecord: { ...shape?.fromRecord, ...own.fromRecord } }),
    aliases: { ...shape?.aliases, ...own.aliases },
    ...(fields.required && { required: fields.required }),
    optional,
    maxRejected: fields.maxRejected ?? defaults.maxRejected,
  };
}

export function resolveTable(entry: Entry<TableFields>, places: InputPlaces, scope: Scope): Table {
  const refresh = entry.own.refresh ?? entry.shape?.refresh;
  const lookup = entry.own.lookup ?? entry.shape?.lookup;
  const { own, shape, specPath } = entry;
  if (own !== shape && own.lookup === 'live' && (own.file ?? own.kafka)) {
    scope.complain(
      [...specPath, 'lookup'],
      'only a database can be asked by key. Remove lookup, and use refresh to see changes.',
    );
  } else if (lookup === 'live' && own.refresh !== undefined && (own.mongodb ?? own.cassandra)) {
    scope.complain([...specPath, 'refresh'], 'a live table is never loaded, and always up to date. Remove refresh.');
  }
  return {
    ...resolveInput(entry, places, scope),
    ...(lookup && { lookup }),
    refresh: refresh === undefined ? undefined : resolveDuration(refresh, [...entry.specPath, 'refresh'], scope, 1),
  };
}

function resolveStart(written: string, path: SpecPath, scope: Scope): Source['startFrom'] {
  const text = resolveText(written, path, scope) ?? 'earliest';
  if (text === 'earliest' || text === 'latest') return text;
  const [, date, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const instant = Date.parse(`${date}T${time}${zone}`);
  // JavaScript reads 30 February as a day in March.
  if (instant >= 0 && new Date(`${date}`).toISOString().startsWith(`${date}`)) return instant;
  scope.complain(
    path,
    `startFrom is "${text}", which is no time since 1970. Write earliest, latest, or one such as 2026-01-01T00:00:00Z.`,
  );
  return 'earliest';
}

export function resolveSource(entry: Entry<SourceFields>, places: InputPlaces, scope: Scope): Source {
  const time = { ...defaults, ...entry.shape?.eventTime, ...entry.own.eventTime };
  const duration = (field: 'lateness' | 'maxAhead' | 'idleAfter') =>
    resolveDuration(time[field], [...entry.specPath, 'eventTime', field], scope);
  const neverIdle = resolveText(time.idleAfter, [], quietly(scope)) === 'never';
  return {
    ...resolveInput(entry, places, scope),
    startFrom: resolveStart(
      entry.own.startFrom ?? entry.shape?.startFrom ?? 'earliest',
      [...entry.specPath, 'startFrom'],
      scope,
    ),
    onExpired: entry.own.onExpired ?? entry.shape?.onExpired ?? 'stall',
    eventTime: {
      column: time.column,
      lateness: duration('lateness'),
      maxAhead: duration('maxAhead'),
      idleAfter: neverIdle ? Number.POSITIVE_INFINITY : duration('idleAfter'),
    },
  };
}
