import { Name } from '../../crds/schema/fields.ts';
import { isDatabase, type Job } from '../../runner/job.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { sameName, splitAssignment } from '../../runner/manifest/manifest.ts';
import { withoutLogin } from '../../runner/manifest/place.ts';
import { resolveJob } from '../../runner/manifest/resolve.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type OverrideOptions, overridesOf } from '../shell-paths.ts';
import type { outputFormats } from './command.ts';
import { inputFormats, outputFormat } from './format-settings.ts';

export interface QueryOptions extends OverrideOptions {
  readonly columns?: readonly string[];
  readonly format?: (typeof outputFormats)[number];
  readonly inputFormat?: readonly string[];
  readonly outputFormat?: readonly string[];
  readonly key?: string;
}

/** The BatchJob of one step that a call of `weir sql` stands for. */
export function queryJob(query: string, options: QueryOptions): Job {
  if (query.trim() === '') throw new UsageError(['The query is empty. Write one such as: select * from votes']);
  const names = inputNames(options.input ?? []);
  const declared = declaredColumns(options.columns ?? [], names);
  let step = 'query';
  while (names.some((name) => sameName(name, step))) step += '_';
  // Finding an input's columns reads all of it, which is wasted on one that the query never names.
  const columnsOf = (name: string) =>
    declared.get(name) ?? (query.toLowerCase().includes(name.toLowerCase()) ? undefined : 'unread boolean');
  const spec = {
    sources: names.map((name) => ({ name, columns: columnsOf(name) })),
    steps: [{ name: step, sql: query }],
    sinks: [{ key: options.key?.split(',').map((column) => column.trim()) }],
  };
  const overrides = overridesOf({ ...options, output: options.output ?? '-' });
  const job = resolveJob({ kind: 'BatchJob', metadata: { name: 'sql' }, spec }, { overrides });
  const formats = inputFormats(options.inputFormat ?? [], names);
  const typed = job.sources.find(({ name, location }) => formats.has(name) && isDatabase(location));
  if (typed)
    throw new UsageError([`--input-format: "${typed.name}" is in a database, which holds typed values. Remove it.`]);
  return {
    ...job,
    sources: job.sources.map((source) => ({ ...source, format: formats.get(source.name) ?? {}, guessColumns: true })),
    sinks: job.sinks.map((sink) => withFormat(sink, options)),
  };
}

/** A name that is given twice, or not at all, is left for the resolver to tell. */
export function inputNames(inputs: readonly string[]): string[] {
  const names = inputs.flatMap((input) => splitAssignment(input)?.[0] ?? []).filter((name) => !name.includes('://'));
  const { pattern, expects } = Name('') as unknown as { pattern: string; expects: string };
  const unfit = names.find((name) => !new RegExp(pattern).test(name));
  if (unfit !== undefined) throw new UsageError([`--input ${unfit}=…: an input needs ${expects}.`]);
  return names.filter((name, index) => names.findIndex((other) => sameName(other, name)) === index);
}

function declaredColumns(options: readonly string[], names: readonly string[]): Map<string, string> {
  const declared = new Map<string, string>();
  for (const option of options) {
    const refuse = (message: string) => new UsageError([`--columns ${option}: ${message}`]);
    const [written, list] = splitAssignment(option) ?? [];
    if (!written || !list?.trim() || /\s/.test(written)) {
      throw refuse(`a name and a list are needed. Write --columns '${names[0] ?? 'NAME'}=id varchar, score integer'.`);
    }
    const name = names.find((known) => sameName(known, written));
    if (!name) throw refuse(`there is no input "${written}".${suggestChoice(written, names, 'inputs')}`);
    if (declared.has(name)) throw refuse(`the columns of "${name}" are given twice. Put them in one list.`);
    declared.set(name, list);
  }
  return declared;
}

function withFormat(sink: Job['sinks'][number], options: QueryOptions): Job['sinks'][number] {
  const { format, key, output = '-', outputFormat: settings = [] } = options;
  const { location } = sink;
  const refuse = (message: string) => new UsageError([`--output ${withoutLogin(output)}: ${message}`]);
  if (key !== undefined && !sink.key) throw refuse('only a database or a topic has keys. Remove --key.');
  if (format === undefined && settings.length === 0) return sink;
  if (isDatabase(location)) throw refuse('a database holds typed values, and no text. Remove the format.');
  if (format !== 'table') return { ...sink, format: { ...(format && { type: format }), ...outputFormat(settings) } };
  if (location.kind !== 'standard') throw refuse('a table is only printed. Choose another --format.');
  return { ...sink, location: { kind: 'standard', asTable: true } };
}
