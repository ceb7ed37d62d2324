import { isDeepStrictEqual } from 'node:util';
import { literal } from '../../../../runner/duck/quote.ts';
import { JobError } from '../../../../runner/errors.ts';
import { didYouMean } from '../../../../runner/suggest.ts';
import { QueryError } from '../failure.ts';
import type { Catalogue } from './catalogue.ts';
import { type Store, storeSource } from './cluster-sources.ts';
import { looksLikePath } from './folder.ts';
import { answersTo, fullName, type Source } from './source.ts';

/** Asks a store for its collections or tables. */
export type ListStore = (store: Store) => Promise<readonly Source[]>;

/** The source that a name means. The first of these that has it decides: inputs, the run, files, jobs, stores. */
export async function findSource(
  catalogue: Catalogue,
  parts: readonly string[],
  listStore: ListStore,
): Promise<Source> {
  const { folder } = catalogue;
  const written = parts.join('.');
  const among = (sources: readonly Source[]) => theOne(sources, parts);

  const own = among(await catalogue.inputs(written)) ?? among(catalogue.ofRun());
  if (own) return own;
  const [file, ...others] = parts.length === 1 && folder ? await folder.named(written) : [];
  if (file && others.length > 0) throw ambiguous(written, [file, ...others].map(literal));
  if (folder && file) return folder.at(file);
  const isPath = looksLikePath(written);
  if (folder && isPath && parts.length === 1) return folder.at(written);

  const { jobs, stores, notice } = await catalogue.inCluster();
  const ofJobs = jobs.flatMap(({ sources }) => sources);
  const store = parts.length === 3 && stores.find(({ name }) => name === parts[0]?.toLowerCase());
  const found = store ? storeSource(store, parts.slice(1).join('.')) : among(ofJobs);
  if (found) return found;
  // DuckDB reads sales.csv without quotes as two parts.
  if (folder && isPath) return folder.at(written);
  if (isPath && parts.length === 1) {
    throw new QueryError(
      'forbidden',
      `This console has no folder, so a query cannot read '${written}'. Name one of the sources.`,
    );
  }

  const known: Source[] = [];
  let unlisted = notice;
  for (const store of stores) {
    try {
      known.push(...(await listStore(store)));
    } catch (error) {
      const isExpected = error instanceof JobError || (error instanceof QueryError && error.reason !== 'limit');
      if (!isExpected) throw error;
      unlisted ??= `The store "${store.name}" could not be asked for it. ${error.message}`;
    }
  }
  return among(known) ?? Promise.reject(await unknown(catalogue, written, [...ofJobs, ...known], unlisted));
}

/** Several jobs may name one place, and that is no ambiguity. */
function theOne(sources: readonly Source[], parts: readonly string[]): Source | undefined {
  const answering = sources.filter((source) => answersTo(source, parts));
  const byName = answering.filter((source) => answersTo({ ...source, alias: undefined }, parts));
  const matches = byName.length > 0 ? byName : answering;
  const [first] = matches;
  if (!matches.every(({ readable }) => isDeepStrictEqual(readable.location, first?.readable.location))) {
    throw ambiguous(parts.join('.'), matches.map(fullName));
  }
  // A job may declare only the columns that it needs. Only a topic is better read by a declaration than by what it shows.
  const declares = first?.readable.location.kind === 'kafka';
  return matches.find(({ readable }) => Boolean(readable.columns) === declares) ?? first;
}

function ambiguous(written: string, choices: readonly string[]): QueryError {
  return new QueryError('query', `"${written}" could be several sources. Write ${choices.slice(0, 6).join(' or ')}.`);
}

async function unknown(catalogue: Catalogue, written: string, known: Source[], unlisted?: string): Promise<QueryError> {
  const { inCluster, cluster } = catalogue.visitor;
  const files = (await catalogue.folder?.group())?.sources ?? [];
  const sources = [...(await catalogue.inputs()), ...catalogue.ofRun(), ...known];
  const names = sources.flatMap(({ parts }) => parts.map((_, index) => parts.slice(index).join('.')));
  const add = inCluster
    ? `The sources are the stores of the namespace "${catalogue.namespace}", and the places that its jobs name.`
    : `Put its file in the console's folder, ${cluster ? 'choose the namespace of its job or store, ' : ''}or start the console with --input ${/^\w+$/.test(written) ? written : 'NAME'}=WHERE.`;
  const hint = didYouMean(written, [...names, ...files.map(({ name }) => name)]) || ` ${unlisted ?? add}`;
  return new QueryError('query', `There is no source "${written}".${hint}`);
}
