import { basename, join, resolve } from 'node:path';
import type { Sink as SinkFields } from '../../crds/schema/pipeline.ts';
import type { KafkaCluster } from '../../crds/schema/places.ts';
import { type Input, isDatabase, isS3, type Location, type Sink, sameCluster } from '../job.ts';
import { suggestChoice } from './choices.ts';
import { type Complain, optionPath, sameName } from './manifest.ts';
import type { Entry, MergedSpec } from './merge.ts';
import { describePlace, formatAt, parsePlace, withoutLogin } from './place.ts';
import { checkDatabaseFields, hasPlace, placeFields, quietly, resolvePlace, type Scope } from './scope.ts';
import { standIn } from './stand-in.ts';

const standardOutput: Location = { kind: 'standard' };

export function resolveSinks(merged: MergedSpec, scope: Scope): Sink[] {
  if (merged.sinks.length === 0 && scope.needsPlaces) {
    scope.complain(['sinks'], 'the job has no sinks, so its results would go nowhere. Add one, or pass --output -.');
  }
  return merged.sinks.map((entry) => {
    if (!hasPlace(entry.own) && scope.needsPlaces) {
      scope.complain(entry.specPath, `it has no place. Give it ${placeFields} in the manifest, or pass --output -.`);
    }
    // No rule of the API server can see a list whose items are of two types.
    if (entry.own.file && entry.own.key) scope.complain([...entry.specPath, 'key'], 'a file has no keys. Remove key.');
    checkDatabaseFields(entry.own, entry.specPath, scope);
    return resolveSink(entry, merged, scope);
  });
}

/** The one sink of `--output`: the last step, in the shape that the manifest or its pipeline gives that step. */
export function resolveOutput(where: string, merged: MergedSpec, home: KafkaCluster | undefined, scope: Scope): Sink {
  const specPath = optionPath('--output', withoutLogin(where));
  const place = parsePlace(where, (message) => scope.complain(specPath, message)) ?? standardOutput;
  const shapeOf = (entry: Entry<SinkFields>): Sink => resolveSink(entry, merged, quietly(scope), place);
  const last = shapeOf({ own: {}, specPath });
  const replaced = [...merged.sinks, ...merged.outputs].map(shapeOf).find((sink) => sink.from === last.from) ?? last;
  const location = withFileName(standIn(place, replaced.location, scope.spec), replaced.location);
  return {
    ...replaced,
    specPath: (replaced.columns ?? replaced.key) ? replaced.specPath : specPath,
    label: describePlace(location),
    location,
    format: location.kind === 'standard' ? {} : formatAt(replaced.format, location, replaced.location),
    atLeastOnce: location.kind === 'kafka' && !(home && sameCluster(location, home)),
  };
}

/** A second run would read the first one's results, and the input would be gone. */
export function checkInputsSurvive(sinks: readonly Sink[], inputs: readonly Input[], complain: Complain): void {
  const fileOf = (location?: Location) => (location?.kind === 'file' ? resolve(location.path) : undefined);
  for (const { location, specPath } of sinks) {
    const input = inputs.find((input) => location.kind === 'file' && fileOf(input.location) === fileOf(location));
    if (input) {
      complain(
        specPath,
        `the result would replace the input "${input.name}". Write a new file, and move it afterwards.`,
      );
    }
  }
}

/** `instead` is where the rows will go, if not to the sink's own place. */
function resolveSink(
  { own, shape, specPath }: Entry<SinkFields>,
  merged: MergedSpec,
  scope: Scope,
  instead?: Location,
): Sink {
  const fields = { ...shape, ...own };
  const location = resolvePlace(own, specPath, scope) ?? standardOutput;
  const readable = [...merged.sources, ...merged.steps].map((entry) => entry.shape?.name ?? entry.own.name);
  const wanted = fields.from ?? readable.at(-1) ?? '';
  const from = readable.find((name) => sameName(name, wanted));
  if (from === undefined && fields.from) {
    const advice = suggestChoice(wanted, readable, 'steps and sources');
    scope.complain([...specPath, 'from'], `there is no step "${wanted}".${advice}`);
  }
  return {
    label: own.name ?? describePlace(location),
    specPath,
    from: from ?? wanted,
    ...((instead ?? location).kind === 'kafka' || isDatabase(instead ?? location)
      ? withKey(fields)
      : { columns: fields.columns?.map(String) }),
    location,
    format: { ...formatAt(shape?.format ?? {}, location), ...own.format },
    atLeastOnce: fields.atLeastOnce ?? false,
  };
}

function withKey(fields: SinkFields): Pick<Sink, 'columns' | 'key' | 'keyOnly'> {
  const [columns, key] = [fields.columns?.map(String), fields.key?.map(String)];
  if (!key) return { columns };
  if (!columns) return { key };
  const keyOnly = key.filter((name) => !columns.some((column) => sameName(column, name)));
  return { columns: [...columns, ...keyOnly], key, keyOnly };
}

// A folder takes the manifest's file name, and with it the placeholders that give each window a file.
function withFileName(place: Location, replaced: Location): Location {
  const isFolder = place.kind === 'file' && place.path.endsWith('/');
  if (!isFolder || replaced.kind !== 'file') return place;
  if (!isS3(place.path)) return { ...place, path: join(place.path, basename(replaced.path)) };
  return replaced.path.endsWith('/') ? place : { ...place, path: place.path + basename(replaced.path) };
}
