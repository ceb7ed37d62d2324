import { resolve } from 'node:path';
import { type Input, isWatched, type Job, type Location } from '../job.ts';
import type { Complain } from './manifest.ts';
import { schemeOf } from './place.ts';
import { sameTable } from './stand-in.ts';

/** Only a stream's source can be watched, and the job must not feed it. */
export function checkWatching(
  { kind, sources, tables, sinks }: Pick<Job, 'kind' | 'sources' | 'tables' | 'sinks'>,
  complain: Complain,
): void {
  const watched = (inputs: readonly Input[]) =>
    inputs.flatMap(({ name, specPath, location }) =>
      location && isWatched(location) ? [{ name, location, path: [...specPath, location.kind, 'watch'] }] : [],
    );
  if (kind === 'batch') {
    for (const { path } of watched([...sources, ...tables])) {
      complain(path, 'a BatchJob reads each input once. Remove watch, or make this a StreamJob.');
    }
    return;
  }
  for (const { path } of watched(tables)) {
    complain(path, 'only a source can be watched. To keep a table up to date, give it refresh in place of watch.');
  }
  for (const { location, columns, specPath } of sources) {
    if (location?.kind !== 'file' || !location.watch || columns) continue;
    complain(specPath, 'files that have yet to come cannot show their columns. Declare them in columns.');
  }
  for (const { name, location } of watched(sources)) {
    for (const { specPath } of sinks.filter((sink) => feeds(sink.location, location))) {
      complain(specPath, `the job watches this place as "${name}", so it would read its own results. Write elsewhere.`);
    }
  }
}

function feeds(sink: Location, source: Location): boolean {
  if (sink.kind !== 'file' || source.kind !== 'file') return sameTable(sink, source);
  const whole = (path: string) => (schemeOf(path) ? path.replace(/\/+$/, '') : resolve(path));
  const pattern = whole(source.path).replace(/\*\*\/?|\{[^}]*\}|\[[^\]]*\]|\W/g, (part) => {
    if (part.startsWith('**')) return '.*';
    if (part === '*') return '[^/]*';
    if (part === '?' || /^\[.+\]$/.test(part)) return '[^/]';
    return /^\{.*\}$/.test(part) ? `(${part.slice(1, -1).split(',').map(literally).join('|')})` : literally(part);
  });
  return new RegExp(`^${pattern}(/|$)`).test(whole(sink.path));
}

function literally(text: string): string {
  return text.replace(/\W/g, '\\$&');
}
