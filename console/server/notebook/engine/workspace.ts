import { createSpilling } from '../../../../runner/batch/sliced-query.ts';
import type { BoundedInput, LoadContext } from '../../../../runner/connectors/connector.ts';
import { filesInput } from '../../../../runner/connectors/file/file-input.ts';
import { lockdownFor } from '../../../../runner/connectors/file/named-files.ts';
import { connectorFor } from '../../../../runner/connectors/registry.ts';
import { Database } from '../../../../runner/duck/database.ts';
import { identifier } from '../../../../runner/duck/quote.ts';
import type { Glance } from '../../../../runner/formats/glance.ts';
import type { ColumnList } from '../../../../runner/formats/shape.ts';
import type { Input, Job } from '../../../../runner/job.ts';
import { resolveJob } from '../../../../runner/manifest/resolve.ts';
import { unusedAsNull } from '../../../../runner/plan/hidden-columns.ts';
import type { BatchPlan, PlannedInput } from '../../../../runner/plan/plan.ts';
import { planJob } from '../../../../runner/plan/planner.ts';
import { withEnvironment } from './environment.ts';
import type { Query } from './messages.ts';
import type { Notices } from './notices.ts';

export const resultTable = '__weir_result';

/** One query's locked database, and its inputs. The query is planned as the one step of a BatchJob. */
export class Workspace {
  readonly database: Database;
  readonly job: Job;
  readonly #query: Query;
  readonly #open = new Map<string, BoundedInput>();

  private constructor(query: Query, job: Job, database: Database) {
    this.#query = query;
    this.job = job;
    this.database = database;
  }

  static async use<Result>(
    query: Query,
    memoryBytes: number,
    work: (workspace: Workspace) => Promise<Result>,
  ): Promise<Result> {
    const job = jobOf(query);
    const unlisted = job.sources.filter((_, index) => !query.inputs[index]?.files);
    const { files } = await lockdownFor({ ...job, sources: unlisted });
    const lockdown = { files: [...files, ...query.inputs.flatMap((input) => input.files ?? [])] };
    const workspace = new Workspace(query, job, await Database.open({ memoryBytes, lockdown }));
    try {
      return await work(workspace);
    } finally {
      for (const input of workspace.#open.values()) await input.close();
      workspace.database.close();
    }
  }

  inferColumns(input: Input, glance?: Glance): Promise<ColumnList> {
    return this.#reading(input, (opened) => opened.inferColumns(this.database, glance));
  }

  async plan(notices: Notices, glance?: Glance): Promise<BatchPlan> {
    const { plan, warnings } = await planJob(this.database, this.job, (input) => this.inferColumns(input, glance));
    for (const { message } of warnings) notices.warn(message);
    return plan as BatchPlan;
  }

  /** Puts an input's rows under its name. It stops soon after `enough` rows, and then gives how many it has read. */
  async load(planned: PlannedInput, notices: Notices, enough = Number.POSITIVE_INFINITY): Promise<number | undefined> {
    const { database } = this;
    const table = database.uniqueName('input');
    const stop = new AbortController();
    let read = 0;
    const progress = (rows: number): void => {
      read += rows;
      if (read >= enough) stop.abort();
    };
    const context: LoadContext = {
      database,
      signal: stop.signal,
      progress,
      reject: async (letters) => notices.reject(letters),
      warn: (message) => notices.warn(message),
    };
    try {
      await this.#reading(planned.input, (opened) => opened.load(planned.shape, table, context));
    } catch (error) {
      if (!stop.signal.aborted) throw error;
    }
    const items = unusedAsNull(planned.columns, planned.shape.used).join(', ');
    await database.run(`create or replace view ${identifier(planned.name)} as select ${items} from ${table}`);
    return stop.signal.aborted ? read : undefined;
  }

  /** Leaves up to `most` rows in the result table. */
  async compute({ steps: [step] }: BatchPlan, most: number): Promise<void> {
    if (step?.kind !== 'sql') throw new TypeError('A query was planned without its step.');
    const limited = `select * from (${step.sql}\n) limit ${most}`;
    await createSpilling(this.database, resultTable, limited, new AbortController().signal);
  }

  async count(): Promise<number> {
    return Number((await this.database.read(`select count(*) from ${resultTable}`)).value(0, 0));
  }

  #reading<Result>(input: Input, read: (opened: BoundedInput) => Promise<Result>): Promise<Result> {
    const { files, location, environment = {} } = this.#query.inputs.find(({ name }) => name === input.name) ?? {};
    if (!location) throw new TypeError(`${input.name} is no input of the query.`);
    return withEnvironment(environment, async () => {
      const opened =
        this.#open.get(input.name) ??
        (files ? filesInput(files, input.format) : await (await connectorFor(location)).input(input));
      this.#open.set(input.name, opened);
      return read(opened);
    });
  }
}

function jobOf({ sql, inputs }: Query): Job {
  let step = 'query';
  while (inputs.some(({ name }) => name.toLowerCase() === step)) step += '_';
  const sources = inputs.map(
    ({ location: _location, files: _files, environment: _environment, ...fields }) => fields as { name: string },
  );
  const spec = { sources, steps: [{ name: step, sql }], sinks: [{}] };
  const job = resolveJob({ kind: 'BatchJob', metadata: { name: 'notebook' }, spec }, { needsPlaces: false });
  return {
    ...job,
    sources: job.sources.map((source, index) => ({ ...source, location: inputs[index]?.location, guessColumns: true })),
  };
}
