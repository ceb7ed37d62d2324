import { type Finding, ManifestError } from '../errors.ts';
import { isWatched, type Job, type Source, type Table } from '../job.ts';
import { type BoundStep, type Catalogue, stepFinding, wholeStep } from './bind-steps.ts';
import { carryThrough, inInputOrder } from './carry.ts';
import { draftKeyedCall, draftSessions, draftSpread } from './keyed-drafts.ts';
import { LiveSteps } from './live-steps.ts';
import { findBoundObstacle } from './outer-aggregates.ts';
import type { PlannedInput, Relation, RowStep, StreamPlan, WholeStep } from './plan.ts';
import { type Binder, offsetOfByte } from './sql/binder.ts';
import { scopeOf } from './sql/scope.ts';
import { modifier } from './sql/tree.ts';
import { paneOf, StageGraph } from './stages.ts';
import { draftWindowedStep } from './windowed-step.ts';

/** The parts of a job that its sinks need, bound. */
export interface BoundJob {
  readonly job: Job;
  readonly sources: readonly PlannedInput<Source>[];
  readonly tables: readonly PlannedInput<Table>[];
  readonly steps: readonly BoundStep[];
  readonly catalogue: Catalogue;
}

export async function planStream(binder: Binder, bound: BoundJob): Promise<StreamPlan> {
  const { job, catalogue } = bound;
  const aggregates = await binder.aggregateNames();
  const graph = new StageGraph(job);
  const live = new LiveSteps(binder, bound.tables);
  const tableSteps: WholeStep[] = [];
  const tablesOf = new Map<string, string[]>();
  for (const source of bound.sources) graph.addSource(source);
  const watched = job.sources.find(({ location }) => isWatched(location));
  if (watched && !job.home) {
    const message = `source "${watched.name}" is watched, and the job has no Kafka in which to keep its place. Name one in state.kafka, or remove watch to read the source once.`;
    throw new ManifestError([{ path: watched.specPath, message }]);
  }

  for (const current of bound.steps) {
    const { step, call, reads, columns } = current;
    const refuse = (message: string) => new ManifestError([stepFinding(step, message)]);
    const streams = reads.filter((name) => graph.has(name)).flatMap((name) => catalogue.get(name) ?? []);
    tablesOf.set(
      step.name,
      reads.flatMap((name) => (graph.has(name) ? [] : (tablesOf.get(name) ?? [name]))),
    );
    if (!reads.some((name) => graph.has(name))) {
      if (step.windows.length > 0)
        throw refuse('it has windows but reads no stream. Read a source, or remove the windows.');
      live.refuseAny(
        current,
        'this step reads no stream, so it would run only once. Join the table in a step that reads one.',
      );
      tableSteps.push(wholeStep(current));
    } else if (!columns || streams.length === 0) {
      throw refuse("it reads a pivot whose columns depend on the rows. List them: pivot … on column in ('a', 'b').");
    } else if (step.windows.length > 0) {
      const windowed = {
        bound: current,
        columns,
        streams,
        pane: paneOf(step.windows),
        tasks: job.tasks,
        aggregates,
        live,
      };
      const sessions = step.windows.some(({ session }) => session);
      graph.addStatefulStep(
        current,
        sessions ? [await draftSessions(binder, windowed)] : await draftWindowedStep(binder, windowed),
      );
    } else if (call && call.key.length > 0) {
      graph.addStatefulStep(current, [await draftKeyedCall(binder, call, job.tasks)]);
    } else {
      const spread = step.spread && draftSpread(current, step.spread, streams, job.tasks);
      graph.addRowStep(
        current,
        call ?? {
          ...(await planRowStep(binder, current, streams, aggregates)),
          lookUps: await live.lookUps(current, streams),
        },
        spread,
      );
    }
  }

  const findings = job.sinks.flatMap((sink): Finding[] => {
    const refuse = (message: string) => [{ path: sink.specPath, message: `sink "${sink.label}": ${message}` }];
    if (!graph.has(sink.from))
      return refuse(`"${sink.from}" reads no source, so it is not a stream. Write it from a BatchJob.`);
    const perWindow = sink.location.kind === 'file' && /\{(window_start|window_end|span)\}/.test(sink.location.path);
    if (perWindow && !graph.isWindowed(sink.from)) {
      return refuse(
        `its path names a window, but "${sink.from}" has none of a fixed size. Give that step such windows, or change the path.`,
      );
    }
    graph.addSink(sink, catalogue.get(sink.from) ?? null);
    return [];
  });
  if (findings.length > 0) throw new ManifestError(findings);
  return { kind: 'stream', tables: bound.tables, tableSteps, tablesOf, ...graph.finish() };
}

async function planRowStep(
  binder: Binder,
  { step, text, tree, columns = [] }: BoundStep,
  streams: readonly Relation[],
  aggregates: ReadonlySet<string>,
): Promise<RowStep> {
  const obstacle = tree
    ? await findBoundObstacle(binder, tree, scopeOf(streams.map(({ name }) => name)), aggregates)
    : { what: '"pivot"' };
  if (obstacle || !tree) {
    const location = obstacle && 'location' in obstacle ? obstacle.location : undefined;
    const offset = typeof location === 'number' ? text.originalOffset(offsetOfByte(text.sql, location)) : undefined;
    const message = `${obstacle?.what} looks at more than one row, but a step without windows sees one row at a time. Say which rows belong together, for example with "windows: [{ size: 1m }]".`;
    throw new ManifestError([stepFinding(step, message, offset)]);
  }
  const sql = await carryThrough(binder, tree, streams, columns);
  if (!sql) {
    const message = 'DuckDB cannot run this query on one row at a time. Name the columns in place of * or columns(…).';
    throw new ManifestError([stepFinding(step, message)]);
  }
  const sorted = modifier(tree, 'ORDER_MODIFIER') !== undefined;
  return { kind: 'sql', name: step.name, columns, reads: streams, sql: sorted ? sql : inInputOrder(sql, tree) };
}
