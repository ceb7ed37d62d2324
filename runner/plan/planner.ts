import { DOUBLE, type DuckDBValue } from '@duckdb/node-api';
import { checkSparkSteps } from '../batch/spark/check.ts';
import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { type Finding, ManifestError } from '../errors.ts';
import type { Input, Job } from '../job.ts';
import { type Phasing, planBatch } from './batch-plan.ts';
import { bindCall } from './bind-call.ts';
import { type BoundStep, bindStep, stepFinding, usedColumns } from './bind-steps.ts';
import { withDefaultKeys } from './default-keys.ts';
import { mergedRelation, noRows } from './hidden-columns.ts';
import {
  checkEventTime,
  type DeclaredInput,
  declareInput,
  eventTimeColumn,
  type InferColumns,
  withUsedColumns,
} from './inputs.ts';
import type { Plan, PlannedInput, Relation } from './plan.ts';
import { checkSink, withBareNames } from './sinks.ts';
import { Binder } from './sql/binder.ts';
import { planStream } from './stream-plan.ts';
import { lostCollations, reservedColumns } from './unstorable.ts';
import { unrepeatable, unusedConstraints } from './warnings.ts';
import { withAddedColumns } from './window-query.ts';

export interface Planned {
  /** The job with its sinks' default keys. */
  readonly job: Job;
  readonly plan: Plan;
  /** The inputs whose columns could not be found, and the steps that depend on them. The plan leaves these out. */
  readonly unplanned: readonly string[];
  readonly warnings: readonly Finding[];
}

/** Checks a job and plans it. It reads no rows, and leaves in the database only the parameters' values. */
export async function planJob(
  database: Database,
  written: Job,
  infer: InferColumns,
  phasing?: Phasing,
): Promise<Planned> {
  let job = written;
  const binder = new Binder(database);
  await setParameters(database, job);
  const findings: Finding[] = [];
  const warnings: Finding[] = [];
  const catalogue = new Map<string, Relation | null>();

  const declareAll = async <Kind extends Input>(inputs: readonly Kind[]): Promise<DeclaredInput<Kind>[]> => {
    const all: DeclaredInput<Kind>[] = [];
    for (const input of inputs) {
      const declared = await declareInput(database, binder, input, infer).catch((error) => {
        if (!(error instanceof ManifestError)) throw error;
        findings.push(...error.findings);
      });
      catalogue.set(input.name, declared || null);
      if (declared) all.push(declared);
    }
    return all;
  };
  const sources = await declareAll(job.sources);
  const tables = await declareAll(job.tables);
  const unknown = [...job.sources, ...job.tables].filter((input) => !catalogue.get(input.name));
  if (job.kind === 'stream') findings.push(...sources.flatMap(checkEventTime));

  const steps: BoundStep[] = [];
  for (const step of job.steps) {
    const { call } = step;
    const bound = await (call
      ? bindCall(database, binder, { job, step, call }, catalogue)
      : bindStep(binder, job, step, catalogue));
    if (Array.isArray(bound)) findings.push(...bound);
    else steps.push(bound);
    catalogue.set(step.name, Array.isArray(bound) ? null : await declareResult(binder, bound));
  }
  job = { ...job, sinks: job.sinks.map((sink) => withBareNames(sink, catalogue)) };
  findings.push(...job.sinks.flatMap((sink) => checkSink(job, sink, catalogue)));
  if (job.kind === 'batch') findings.push(...checkSparkSteps(job));
  if (findings.length > 0) throw new ManifestError(findings);

  const needed = neededRelations(job, steps);
  // The user of a packaged pipeline takes some of its outputs, and cannot remove the steps of the others.
  for (const { step } of steps.filter((bound) => !job.pipeline && !needed.has(bound.step.name))) {
    warnings.push(stepFinding(step, 'no sink needs its result, so it does not run.'));
  }
  const missing = unknown.filter((input) => needed.has(input.name));
  for (const { name, specPath } of missing) {
    const message = `the columns of "${name}" are not known here, so the SQL that reads it is checked only for syntax. Declare its columns, or pass --input ${name}=FILE.`;
    warnings.push({ path: specPath, message });
  }
  const unplanned = new Set(missing.map(({ name }) => name));
  for (const { step, reads } of steps) if (reads.some((name) => unplanned.has(name))) unplanned.add(step.name);

  const running = steps.filter(({ step }) => needed.has(step.name) && !unplanned.has(step.name));
  const planInputs = <Kind extends Input>(
    inputs: readonly DeclaredInput<Kind>[],
    also: (input: DeclaredInput<Kind>) => string[],
  ): PlannedInput<Kind>[] =>
    inputs
      .filter(({ name }) => needed.has(name))
      .map((input) => withUsedColumns(input, new Set([...columnsRead(job, running, input), ...also(input)])));
  const timed = neededRelations(
    { ...job, sinks: [] },
    running,
    ({ step }) => step.windows.length > 0 || Boolean(step.call?.key.length),
  );
  const sinks = job.sinks.filter(({ from }) => !unplanned.has(from));
  const bound = {
    job: { ...job, sinks: await withDefaultKeys(binder, sinks, running, catalogue) },
    sources: planInputs(sources, (source) => (timed.has(source.name) ? [eventTimeColumn(source)?.name ?? ''] : [])),
    tables: planInputs(tables, () => []),
    steps: running,
    catalogue,
  };
  const reserved = [...reservedColumns(bound), ...(await lostCollations(binder, bound))];
  if (reserved.length > 0) throw new ManifestError(reserved);
  if (!job.pipeline && unplanned.size === 0)
    warnings.push(...[...bound.sources, ...bound.tables].flatMap(unusedConstraints));
  if (job.kind === 'stream') warnings.push(...running.flatMap(unrepeatable));

  const plan = job.kind === 'stream' ? await planStream(binder, bound) : await planBatch(binder, bound, phasing);
  for (const name of [...catalogue.keys(), mergedRelation])
    await database.run(`drop table if exists ${identifier(name)}`);
  return { job: bound.job, plan, warnings, unplanned: [...unplanned] };
}

const batchCasts: ReadonlyMap<string, string> = new Map([
  ['scheduledTime', '::varchar::timestamp'],
  ['scheduledDate', '::varchar::date'],
]);

async function setParameters(database: Database, job: Job): Promise<void> {
  for (const [name, given] of Object.entries(job.params)) {
    const isWide = typeof given === 'number' && Number.isSafeInteger(given) && Math.abs(given) >= 2 ** 31;
    const isDouble = typeof given === 'number' && !Number.isSafeInteger(given);
    const value: DuckDBValue = isWide ? BigInt(given) : given;
    const cast = isWide ? '::bigint' : (job.kind === 'batch' && batchCasts.get(name)) || '';
    const sql = `set variable ${identifier(name.toLowerCase())} = $1${cast}`;
    await database.connection.run(sql, [value], isDouble ? [DOUBLE] : undefined);
  }
  for (const bound of ['window_start', 'window_end'])
    await database.run(`set variable ${bound} = timestamp '1970-01-01'`);
}

/** What later steps see of a step: its own columns after those that its windows add. */
async function declareResult(binder: Binder, { step, tree, call, columns }: BoundStep): Promise<Relation | null> {
  if (!columns || !(tree ?? call)) return null;
  if (step.windows.length === 0) return { name: step.name, columns };
  const result = { name: step.name, columns: withAddedColumns(columns, step.windows.length) };
  await binder.declare(step.name, noRows(result.columns));
  return result;
}

/** What the sinks read, directly or not. With no sinks, what the `wanted` steps read: by default the last one. */
function neededRelations(
  job: Job,
  steps: readonly BoundStep[],
  wanted = (bound: BoundStep): boolean => job.sinks.length === 0 && bound === steps.at(-1),
): Set<string> {
  const needed = new Set([...job.sinks.map((sink) => sink.from), ...steps.filter(wanted).map(({ step }) => step.name)]);
  for (const { step, reads } of steps.toReversed()) {
    if (needed.has(step.name)) for (const read of reads) needed.add(read);
  }
  return needed;
}

function columnsRead(job: Job, steps: readonly BoundStep[], input: Relation): string[] {
  const bySteps = steps.filter(({ reads }) => reads.includes(input.name)).flatMap((bound) => usedColumns(bound, input));
  const bySinks = job.sinks
    .filter((sink) => sink.from === input.name)
    .flatMap((sink) =>
      input.columns.filter(
        ({ name }) => sink.columns?.some((column) => column.toLowerCase() === name.toLowerCase()) ?? true,
      ),
    );
  const spreadBy = steps
    .filter(({ reads }) => reads.includes(input.name))
    .map(({ step }) => step.spread?.by.toLowerCase());
  const bySpreads = input.columns.filter(({ name }) => spreadBy.includes(name.toLowerCase()));
  return [...bySteps, ...bySinks, ...bySpreads].map(({ name }) => name);
}
