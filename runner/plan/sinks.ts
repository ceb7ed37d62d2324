import type { Finding } from '../errors.ts';
import { type Job, type Sink, sameCluster } from '../job.ts';
import { sameName } from '../manifest/manifest.ts';
import { didYouMean } from '../suggest.ts';
import type { Catalogue } from './bind-steps.ts';

/** What YAML 1.1, and so kubectl, makes a boolean of unless it is in quotes. */
const booleanWords = new Map([
  ['true', ['y', 'yes', 'on', 'true']],
  ['false', ['n', 'no', 'off', 'false']],
]);

function meanings(column: string, names: readonly string[]): string[] {
  const words = booleanWords.get(column) ?? [];
  return names.filter((name) => words.includes(name.toLowerCase()));
}

/** `key: [author, n]` reaches a cluster with false for n. It stands for the one column that can have been written so. */
export function withBareNames(sink: Sink, catalogue: Catalogue): Sink {
  const names = catalogue.get(sink.from)?.columns.map(({ name }) => name) ?? [];
  const meant = (column: string): string => {
    const [only, other] = meanings(column, names);
    return only !== undefined && other === undefined ? only : column;
  };
  const key = sink.key?.map(meant);
  const listed = sink.columns?.filter((column) => !sink.keyOnly?.includes(column)).map(meant);
  const keyOnly = sink.keyOnly?.map(meant).filter((name) => !listed?.some((column) => sameName(column, name)));
  return { ...sink, key, keyOnly, columns: listed && [...listed, ...(keyOnly ?? [])] };
}

export function checkSink(job: Job, sink: Sink, catalogue: Catalogue): Finding[] {
  const finding = (message: string, ...field: (string | number)[]): Finding => ({
    path: [...sink.specPath, ...field],
    message: `sink "${sink.label}": ${message}`,
  });
  const { location } = sink;
  if (job.kind === 'batch' && location.kind === 'file' && /\{(window_start|window_end|span)\}/.test(location.path)) {
    return [finding('its path names a window, but a BatchJob has none. Change the path.')];
  }
  if (
    job.kind === 'stream' &&
    job.home &&
    location.kind === 'kafka' &&
    !sameCluster(location, job.home) &&
    !sink.atLeastOnce
  ) {
    const home = job.home.brokers.join(', ');
    return [
      finding(
        `its brokers are not those of the job's home (${home}), so a crash can repeat its rows. Accept that with "atLeastOnce: true", or name the same brokers.`,
      ),
    ];
  }
  const twin = job.sinks.slice(0, job.sinks.indexOf(sink)).find((other) => sameFile(other, sink));
  if (twin) return [finding(`sink "${twin.label}" writes to the same path. Give each its own.`)];

  const names = catalogue.get(sink.from)?.columns.map(({ name }) => name);
  if (!names) return [];
  const lists = { columns: sink.columns?.filter((column) => !sink.keyOnly?.includes(column)), key: sink.key };
  return Object.entries(lists).flatMap(([field, columns = []]) =>
    columns.flatMap((column, index) => {
      if (field === 'key' && columns.findIndex((other) => sameName(other, column)) < index) {
        return [finding(`its key has "${column}" twice. Remove one.`, field, index)];
      }
      if (names.some((name) => sameName(name, column))) return [];
      const candidates = meanings(column, names);
      if (candidates.length > 1) {
        const message = `YAML reads each of ${candidates.join(' and ')} as ${column}. Put the name in quotes.`;
        return [finding(message, field, index)];
      }
      const hint = didYouMean(column, names) || ` The columns are ${names.join(', ')}.`;
      return [finding(`there is no column "${column}" in ${sink.from}.${hint}`, field, index)];
    }),
  );
}

function sameFile(a: Sink, b: Sink): boolean {
  return (
    a.location.kind === 'file' &&
    b.location.kind === 'file' &&
    a.location.path === b.location.path &&
    !a.location.path.startsWith('/dev/')
  );
}
