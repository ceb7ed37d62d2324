import { encodeDeadLetter } from '../../../runner/dead-letter.ts';
import type { LocalRun, RunState } from '../local-run.ts';
import type { DeadLetters, JobView, PhaseView, Results, Standing } from './api.ts';
import { addressOf, graphOfPlan, graphOfSpec } from './graph.ts';
import { outlineOfRun } from './outline.ts';
import { pointOf } from './points.ts';
import { clip, letterOf } from './shown-rows.ts';

const numericType = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+, ?\d+\))$/;

function standingOf({ status, end }: RunState): Standing {
  if (end?.outcome === 'Failed') return { health: 'failing', reason: 'Failed', message: end.error ?? '' };
  if (end?.outcome === 'Stopped') return { health: 'suspended', reason: 'Stopped', message: '' };
  if (end) return { health: 'healthy', reason: 'Completed', message: '' };
  if (status.phase === 'starting') return { health: 'progressing', reason: 'Starting', message: '' };
  if (status.phase !== 'waiting') return { health: 'healthy', reason: 'Running', message: '' };
  return { health: 'progressing', reason: status.reason ?? 'Waiting', message: status.message ?? '' };
}

/** A local run tells only of its present phase. */
function phasesOf(run: LocalRun, { phase, end }: RunState): PhaseView[] {
  const names = run.plan()?.nodes.flatMap((node) => (node.kind === 'phase' ? [node.phase] : [])) ?? [];
  const present = phase ? names.indexOf(phase.name) : -1;
  return names.map((name, place) => ({
    name,
    finished: end?.outcome === 'Done' || place < present,
    ...(place === present && end?.outcome !== 'Done' && { splits: phase?.parts, done: phase?.done }),
  }));
}

export function viewOfRun(run: LocalRun): JobView {
  const { kind, name, pipeline } = run.job;
  const state = run.state();
  const { everyMs, samples, tasks } = run.history();
  const [plan, outline] = [run.plan(), outlineOfRun(run.job)];
  const events = state.messages.map(({ at, kind, text }) => ({
    ...{ time: new Date(at).toISOString(), message: text, count: 1 },
    ...(kind === 'info' ? { type: 'Normal', reason: 'Note' } : { type: 'Warning', reason: 'Warning' }),
  }));
  return {
    ...{ kind, name, pipeline, ...standingOf(state) },
    created: new Date(state.startedAt).toISOString(),
    conditions: [],
    actions: [],
    lag: state.status.lag,
    graph: plan ? graphOfPlan(plan, outline) : graphOfSpec(outline),
    history: { everyMs, points: samples.map((sample) => pointOf(sample.at, [sample])) },
    tasks,
    totals: { ...state.status.rows, startedAt: state.startedAt, endedAt: state.end?.at },
    phases: phasesOf(run, state),
    events: { items: events },
  };
}

export function resultsOfRun(run: LocalRun, sink = 0): Results {
  const { kind, sinks } = run.job;
  const { columns = [], rows = [] } = run.results().find((one) => one.sink === sink) ?? {};
  return {
    sinks: sinks.map(({ from, location }) => addressOf(location) ?? from),
    sink,
    order: kind === 'stream' ? 'newest' : 'first',
    columns: columns.map(({ name, type }) => ({ name, numeric: numericType.test(type) })),
    rows: (kind === 'stream' ? rows.toReversed() : rows).map((row) => row.map((value) => value && clip(value))),
  };
}

export function deadLettersOfRun(run: LocalRun): DeadLetters {
  const stored = run.deadLetters().map(({ at, letter }) => encodeDeadLetter(letter, run.job.id, new Date(at)));
  return { letters: stored.map((line) => letterOf(JSON.parse(line))) };
}
