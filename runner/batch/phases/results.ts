import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Rows } from '../../connectors/connector.ts';
import type { Database } from '../../duck/database.ts';
import type { Sink } from '../../job.ts';
import { rowsOf } from '../../outputs.ts';
import { noRows } from '../../plan/hidden-columns.ts';
import type { PhasePlan } from '../../plan/phase-plan.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import { type ResultSample, sampledRows, sampleOf } from '../../result-sample.ts';
import { fromSpark } from '../spark/parquet.ts';
import { parseSparkResult, sparkResultFile } from '../spark/task.ts';
import { parquetFiles } from '../staging/exact-parquet.ts';
import type { PartReport, RunPlan, StagedFile } from '../staging/records.ts';
import type { StagedRun } from '../staging/staged-run.ts';
import { filesFor, takeOver } from './hand-over.ts';
import { filesOf } from './phased-run.ts';

/** The rows for the sinks, wherever they were made. */
export class Results {
  readonly splits: readonly PartReport[];
  /** Those of Plan, Read and Compute. */
  readonly reports: readonly PartReport[];
  readonly #staged: StagedRun;
  readonly #fixed: RunPlan;
  readonly #ofSpark: ReadonlyMap<string, readonly string[]>;

  private constructor(
    staged: StagedRun,
    fixed: RunPlan,
    parts: { splits: PartReport[]; computed: PartReport[] },
    ofSpark: ReadonlyMap<string, readonly string[]>,
  ) {
    this.#staged = staged;
    this.#fixed = fixed;
    this.splits = parts.splits;
    this.reports = [fixed.report, ...parts.splits, ...parts.computed];
    this.#ofSpark = ofSpark;
  }

  static async find(staged: StagedRun, fixed: RunPlan): Promise<Results> {
    const parts = { splits: await staged.reports(fixed, 'Read'), computed: await staged.reports(fixed, 'Compute') };
    const outputs = fixed.plan.spark
      ? parseSparkResult((await staged.store.read(sparkResultFile)) ?? staged.missing(sparkResultFile)).outputs
      : [];
    return new Results(staged, fixed, parts, new Map(outputs.map(({ name, files }) => [name, files])));
  }

  get files(): string[] {
    return [...filesOf(this.reports), ...[...this.#ofSpark.values()].flat()];
  }

  async rowsFor(sink: Sink, index: number, database: Database): Promise<Rows> {
    const { rows: wanted, shape = [] } = this.#fixed.plan.sinks[index] as PhasePlan['sinks'][number];
    const picked = (query: string, all: readonly SqlColumn[]) =>
      rowsOf(query, sink.columns ?? all.map(({ name }) => name));

    const ofSpark = this.#ofSpark.get(wanted.relation);
    if (ofSpark) {
      const paths: string[] = [];
      for (const name of ofSpark) paths.push(await this.#staged.fetch(name, database));
      return picked(paths.length > 0 ? `select ${fromSpark(shape)} from ${parquetFiles(paths)}` : noRows(shape), shape);
    }
    const files = filesFor(wanted, this.reports);
    const columns = files[0]?.columns ?? shape;
    if (wanted.form !== 'text') return picked(await takeOver(this.#staged, database, files, wanted.used), columns);
    const count = files.reduce((sum, { rows }) => sum + rows, 0);
    return { ...picked(noRows(columns), columns), encoded: { count, bytes: this.#bytesOf(files, database) } };
  }

  async sampleFor(sink: Sink, index: number, database: Database): Promise<ResultSample> {
    const rows = await this.rowsFor(sink, index, database);
    const sample = await sampleOf(database, rows, 'first');
    if (!rows.encoded) return sample;
    const files = filesFor((this.#fixed.plan.sinks[index] as PhasePlan['sinks'][number]).rows, this.reports);
    return { ...sample, rows: files.flatMap((file) => file.sample?.rows ?? []).slice(0, sampledRows) };
  }

  async *#bytesOf(files: readonly StagedFile[], database: Database): AsyncIterable<Buffer> {
    for (const { name } of files) {
      const path = await this.#staged.fetch(name, database);
      yield* createReadStream(path, { highWaterMark: 4 * 1024 * 1024 });
      await rm(path);
    }
  }
}
