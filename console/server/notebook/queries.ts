import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Environment } from '../../../runner/connectors/secrets/secret.ts';
import type { Visitor } from '../visitor.ts';
import type { DownloadRequest, JobManifest, JobRequest, QueryResult, SourceColumns, SourceGroup } from './api.ts';
import type { Query } from './engine/messages.ts';
import { QueryError } from './failure.ts';
import { jobManifest } from './job-manifest.ts';
import type { Limits } from './limits.ts';
import type { ProcessPool } from './processes/pool.ts';
import type { QueryProcess } from './processes/query-process.ts';
import { withAccess } from './sources/access.ts';
import type { Catalogue } from './sources/catalogue.ts';
import { type Store, storeSource } from './sources/cluster-sources.ts';
import { findSource } from './sources/find-source.ts';
import { type NamedSource, plainQuery } from './sources/plain-query.ts';
import { withSettings } from './sources/settings.ts';
import { entryOf, type Source } from './sources/source.ts';

const mostTables = 1000;
const mostReferences = 100;
/** A cell that refreshes should not ask every store for its names each time. Rights are checked at each reading. */
const rememberMs = 15_000;

/** One request's way to its sources, and what cancels it. */
export interface Asking {
  readonly catalogue: Catalogue;
  readonly signal: AbortSignal;
}

/** All that is asked of sources. The console finds them and checks the rights, and a query process reads them. */
export class Queries {
  readonly #pool: ProcessPool;
  readonly #limits: Limits;
  readonly #environment: Environment;
  readonly #listed = new WeakMap<Visitor, Map<string, { readonly at: number; readonly sources: Source[] }>>();

  constructor(pool: ProcessPool, limits: Limits, environment: Environment) {
    this.#pool = pool;
    this.#limits = limits;
    this.#environment = environment;
  }

  async rows(asking: Asking, sql: string): Promise<QueryResult> {
    const start = performance.now();
    const result = await this.#over(asking, sql, (process, query) =>
      process.ask('rows', { ...query, most: this.#limits.rows }),
    );
    return { outcome: 'rows', ...result, milliseconds: Math.round(performance.now() - start) };
  }

  /** The file has no name any more, so it goes when it is closed. */
  download(asking: Asking, { sql, format }: DownloadRequest): Promise<{ file: FileHandle; rejected: number }> {
    return this.#over(asking, sql, async (process, query) => {
      const path = join(process.folder, `${randomUUID()}.${format}`);
      const { rejected } = await process.ask('file', { ...query, most: this.#limits.downloadRows, format, path });
      return { file: await open(path).finally(() => rm(path, { force: true })), rejected };
    });
  }

  job(asking: Asking, request: JobRequest): Promise<JobManifest> {
    return this.#over(asking, request.sql, async (process, query, sources) => {
      const sketch = await process.ask('sketch', query);
      return jobManifest(request, { sql: query.sql, sources, sketch, namespace: asking.catalogue.namespace });
    });
  }

  columns(asking: Asking, name: string): Promise<SourceColumns> {
    return this.#over(asking, `from ${name}`, async (process, { inputs: [input] }) => ({
      columns: input ? await process.ask('columns', input) : [],
    }));
  }

  async tables({ catalogue, signal }: Asking, store: Store): Promise<Pick<SourceGroup, 'sources' | 'notice'>> {
    const sources = await this.#pool.use(catalogue.visitor, signal, (process) => this.#list(catalogue, process, store));
    const notice = `Only its first ${mostTables} tables are listed. Name any other as "${store.name}".DATABASE.TABLE.`;
    return { sources: sources.map(entryOf), ...(sources.length === mostTables && { notice }) };
  }

  /** Finds the sources that `sql` names, and lets `work` read those and no others. */
  #over<Result>(
    { catalogue, signal }: Asking,
    sql: string,
    work: (process: QueryProcess, query: Query, sources: readonly NamedSource[]) => Promise<Result>,
  ): Promise<Result> {
    return this.#pool.use(catalogue.visitor, signal, async (process, stopped) => {
      const outline = await process.ask('outline', { sql });
      if (outline.references.length > mostReferences) {
        throw new QueryError('limit', `A query can name tables ${mostReferences} times. For many files, write a glob.`);
      }
      const found: Source[] = [];
      for (const { parts, from, to } of outline.references) {
        stopped.throwIfAborted();
        const source = findSource(catalogue, parts, (store) => this.#remembered(catalogue, process, store));
        found.push(await source.catch((error) => Promise.reject(placed(error, () => ({ from, to })))));
      }
      const plain = plainQuery(sql, outline, found);
      const sources = withSettings(sql, plain.sources);
      return withAccess(catalogue, sources, this.#environment, (inputs) =>
        work(process, { sql: plain.sql, inputs }, sources),
      ).catch((error) => Promise.reject(placed(error, (span) => span && plain.written(span))));
    });
  }

  async #remembered(catalogue: Catalogue, process: QueryProcess, store: Store): Promise<Source[]> {
    const known = this.#listed.get(catalogue.visitor)?.get(`${catalogue.namespace}/${store.name}`);
    return known && performance.now() < known.at + rememberMs ? known.sources : this.#list(catalogue, process, store);
  }

  async #list(catalogue: Catalogue, process: QueryProcess, store: Store): Promise<Source[]> {
    const { name, engine } = store;
    const any = { ...storeSource(store, 'any.table'), name };
    const tables = await withAccess(catalogue, [any], this.#environment, ([input]) =>
      process.ask('tables', { store: name, engine, most: mostTables, environment: input?.environment ?? {} }),
    );
    const sources = tables.filter((table) => !table.includes('$')).map((table) => storeSource(store, table));
    const listed = this.#listed.get(catalogue.visitor) ?? new Map();
    this.#listed.set(
      catalogue.visitor,
      listed.set(`${catalogue.namespace}/${name}`, { at: performance.now(), sources }),
    );
    return sources;
  }
}

function placed(error: unknown, place: (span: QueryError['span']) => QueryError['span']): unknown {
  return error instanceof QueryError && error.reason !== 'limit'
    ? new QueryError(error.reason, error.message, place(error.span))
    : error;
}
