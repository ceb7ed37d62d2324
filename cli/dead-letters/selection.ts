import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { defaultJobId } from '../../crds/job-names.ts';
import { statIfThere } from '../../runner/connectors/file/find-files.ts';
import { harmless } from '../../runner/connectors/standard/table.ts';
import { deadLettersBesideResults } from '../../runner/dead-letter-file.ts';
import type { Job } from '../../runner/job.ts';
import { sinkForLetters } from '../../runner/letters/shelf.ts';
import { loadOnlyJob } from '../../runner/manifest/load.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { expandPlace, isFolder, type OverrideOptions, overridesOf } from '../shell-paths.ts';
import { type Filter, type FilterOptions, filterOf } from './filter.ts';
import { DamagedLetter, decodeLetter, type StoredLetter } from './stored-letter.ts';
import { pathStore, type Store, shelfStore, topicStore, usualFolder } from './stores.ts';

export interface SelectionOptions extends OverrideOptions, FilterOptions {
  readonly namespace?: string;
  readonly deadLetters?: string;
  readonly from?: string;
}

interface Surroundings {
  readonly packFolders: readonly string[];
  say(message: string): void;
}

const damageShown = 5;

/** The letters that a command line asks for. */
export class Selection {
  /** Absent where letters were named in place of a manifest. */
  readonly job: Job | undefined;
  readonly limit: number | undefined;
  /** How many lines or records so far were no letters. */
  damaged = 0;
  /** How many letters so far the filters left out. */
  filtered = 0;
  /** The other jobs whose letters lie in the same folder. */
  readonly neighbours = new Set<string>();
  readonly #stores: readonly Store[];
  readonly #filter: Filter;
  readonly #onlyJob: string | undefined;
  readonly #say: Surroundings['say'];

  private constructor(stores: Store[], filter: Filter, say: Surroundings['say'], job?: Job, onlyJob?: string) {
    this.job = job;
    this.limit = filter.limit;
    this.#stores = stores;
    this.#filter = filter;
    this.#onlyJob = onlyJob;
    this.#say = say;
  }

  static async of(source: string, options: SelectionOptions, { packFolders, say }: Surroundings): Promise<Selection> {
    const filter = filterOf(options, Date.now());
    if (await holdsLetters(source)) {
      const [needless] = (['from', 'namespace', 'input', 'param'] as const).filter((name) => options[name]);
      if (needless) throw new UsageError([`--${needless} goes with a manifest, and ${source} holds letters.`]);
      return new Selection([pathStore(source)], filter, say, undefined, options.id);
    }
    if (source === '-' && options.from === '-') {
      throw new UsageError(['Standard input cannot hold both the manifest and letters. Put one of them in a file.']);
    }
    const job = await jobOf(source, options, packFolders);
    if (options.from !== undefined) return new Selection([pathStore(expandPlace(options.from))], filter, say, job);

    const inPod = options.namespace === undefined ? undefined : deadLettersBesideResults(job);
    const folder = expandPlace(options.deadLetters ?? inPod ?? usualFolder);
    const home = job.kind === 'stream' ? job.home : undefined;
    const stores = home ? [topicStore(home, job.id, (message) => say(`Warning: ${message}`))] : [];
    const hasNoFolder = options.namespace !== undefined && (options.deadLetters ?? inPod) === undefined;
    const sink = hasNoFolder ? sinkForLetters(job) : undefined;
    // A stream with a home still keeps the bad rows of its files and tables outside its topic.
    if (sink) stores.push(await shelfStore(sink, job.id));
    else if (!home || options.deadLetters !== undefined || existsSync(folder)) {
      const isUnmade = options.deadLetters === undefined && !existsSync(folder);
      stores.push(
        isUnmade ? { name: `${folder}, which does not exist`, read: async function* () {} } : pathStore(folder),
      );
    }
    return new Selection(stores, filter, say, job, job.id);
  }

  async *letters(): AsyncGenerator<StoredLetter> {
    for (const store of this.#stores) {
      for await (const { bytes, place } of store.read()) {
        const letter = this.#decode(bytes, place);
        if (!letter) continue;
        if (this.#onlyJob !== undefined && letter.job !== this.#onlyJob) this.neighbours.add(letter.job);
        else if (this.#filter.takes(letter)) yield letter;
        else this.filtered++;
      }
    }
  }

  /** For when `letters` gave none. */
  describeNone(): string {
    const where = this.#stores.map(({ name }) => name).join(' or ');
    if (this.filtered > 0) return `None of the dead letters in ${where} (${this.filtered}) passes the filters.`;
    const others = harmless([...this.neighbours].slice(0, 10).join(', '));
    const whose = this.#onlyJob === undefined ? '' : ` of ${this.#onlyJob}`;
    return `There are no dead letters${whose} in ${where}.${others && ` There are some of ${others}: choose with --id.`}`;
  }

  // One stray record must not shut everyone out of a topic that is kept for ever.
  #decode(bytes: Buffer, place: string): StoredLetter | undefined {
    try {
      return decodeLetter(bytes, place);
    } catch (error) {
      if (!(error instanceof DamagedLetter)) throw error;
      if (++this.damaged <= damageShown) this.#say(`${harmless(place)}: this is not a dead letter: ${error.message}.`);
      else if (this.damaged === damageShown + 1) this.#say('More like that are not shown.');
      return undefined;
    }
  }
}

async function jobOf(source: string, options: SelectionOptions, packFolders: readonly string[]): Promise<Job> {
  const { namespace, id } = options;
  if (namespace !== undefined && !/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(namespace)) {
    throw new UsageError([`--namespace ${namespace}: a namespace has up to 63 small letters, digits and dashes.`]);
  }
  const load = (output?: string) =>
    loadOnlyJob(source, { packFolders, overrides: overridesOf({ ...options, output }), dry: true });
  // Sinks do not matter here, so a manifest that leaves them to --output will do.
  const { job } = await load(options.output).catch((error) =>
    error instanceof UsageError && source !== '-' ? load('-') : Promise.reject(error),
  );
  const isUnnamed = id === undefined && job.id === defaultJobId('local', job.name);
  return namespace !== undefined && isUnnamed ? { ...job, id: defaultJobId(namespace, job.name) } : job;
}

async function holdsLetters(source: string): Promise<boolean> {
  if (source === '-') return false;
  if (source.endsWith('.jsonl') || source.endsWith('/') || isFolder(source)) return true;
  // Looking into a pipe would use it up.
  if (!(await statIfThere(source))?.isFile()) return false;
  const file = await open(source).catch(() => undefined);
  try {
    const start = await file?.read();
    return /^\ufeff?\{\s*"version"\s*:/.test(start?.buffer.toString('utf8', 0, start.bytesRead) ?? '');
  } finally {
    await file?.close();
  }
}
