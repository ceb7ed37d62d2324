import type { ResultColumn, SourceEntry, SourceGroup, SourceList } from '../../../server/notebook/api.ts';
import { plainName } from '../editor/names.ts';
import type { Requests } from '../requests.ts';

/** Files and jobs come and go. A failure is kept as long, so that typing does not hammer a server that is down. */
const keptMs = 30_000;
/** How long completion waits for a store's tables, so that one that is down does not hold up the rest. */
const patienceMs = 1500;

/** The sources and their columns, asked for once for the list beside the cells and for all editors. */
export class Catalog {
  readonly #requests: Requests;
  readonly #answers = new Map<string, { readonly at: number; readonly answer: Promise<unknown> }>();

  constructor(requests: Requests) {
    this.#requests = requests;
  }

  list(): Promise<SourceList> {
    return this.#kept('list', () => this.#requests.sources());
  }

  tables(group: string): Promise<SourceGroup> {
    return this.#kept(`tables ${group}`, () => this.#requests.tables(group));
  }

  columns(name: string): Promise<readonly ResultColumn[]> {
    return this.#kept(`columns ${name}`, async () => (await this.#requests.columns(name)).columns);
  }

  forget(): void {
    this.#answers.clear();
  }

  /** All that can be listed just now. */
  async sources(): Promise<SourceEntry[]> {
    const { groups } = await this.list().catch(() => ({ groups: [] }));
    const tooLate = new Promise<undefined>((resolve) => setTimeout(resolve, patienceMs));
    const filled = groups.map((group) =>
      group.sources ? group : Promise.race([this.tables(group.id).catch(() => undefined), tooLate]),
    );
    return (await Promise.all(filled)).flatMap((group) => group?.sources ?? []);
  }

  /** None for a name, given without quotes, that is no source's: it may be half typed, or a subquery's. */
  async columnsIfKnown(plain: string): Promise<readonly ResultColumn[]> {
    const named = (sources: readonly SourceEntry[]): SourceEntry | undefined =>
      sources.find(({ name }) => plainName(name) === plain) ??
      sources.find(({ name }) => plainName(name).toLowerCase() === plain.toLowerCase()) ??
      // A job's or a store's table may go by its last parts.
      sources.find(
        ({ name }) => !name.startsWith("'") && plainName(name).toLowerCase().endsWith(`.${plain.toLowerCase()}`),
      );
    try {
      const listed = (await this.list()).groups.flatMap(({ sources = [] }) => sources);
      const source = named(listed) ?? named(await this.sources());
      if (source) return await this.columns(source.name);
      // A file can also be named by its path or by a pattern.
      return /[./]\w+$/.test(plain) ? await this.columns(`'${plain.replaceAll("'", "''")}'`) : [];
    } catch {
      return [];
    }
  }

  #kept<T>(key: string, ask: () => Promise<T>): Promise<T> {
    const known = this.#answers.get(key);
    if (known && Date.now() - known.at < keptMs) return known.answer as Promise<T>;
    const answer = ask();
    this.#answers.set(key, { at: Date.now(), answer });
    return answer;
  }
}
