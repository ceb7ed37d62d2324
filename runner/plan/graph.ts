import type { PlanEdge, PlanNode, WorkerPlan } from '../../crds/worker.ts';
import { isDatabase, isLive, type Job, type Sink } from '../job.ts';
import type { PhasePlan, Work } from './phase-plan.ts';
import type { BatchPlan, LookUp, Plan, PlannedInput, ShuffleStage, StreamPlan } from './plan.ts';

type Part = Pick<WorkerPlan, 'nodes' | 'edges'>;

const stateOf: Readonly<Record<ShuffleStage['role'], string | undefined>> = {
  merge: 'partials of open windows',
  rows: 'rows of open windows',
  gather: 'groups of a closed window',
  collect: 'results of a closed window',
  session: 'rows of open sessions',
  keyed: "each key's state",
  spread: undefined,
};

/** A plan by its names alone, which anyone may see. */
export function planGraph(job: Job, plan: Plan): WorkerPlan {
  const inputs =
    plan.kind === 'batch'
      ? plan.inputs
      : [...plan.stages.flatMap((stage) => (stage.kind === 'source' ? [stage.source] : [])), ...plan.tables];
  const { nodes, edges } =
    plan.kind === 'stream'
      ? streamStages(job, plan)
      : plan.phases
        ? batchPhases(job, plan, plan.phases)
        : oneStage(job, plan);
  return {
    version: 1,
    nodes: [
      ...inputs.map(({ name, input }): PlanNode => {
        const kind = job.sources.some((source) => source.name === name) ? 'source' : 'table';
        return { id: inputId(name), name, kind, place: input.location?.kind };
      }),
      ...nodes,
      ...job.sinks.map(
        ({ from, location }, index): PlanNode => ({
          id: `sink:${index}`,
          name: from,
          kind: 'sink',
          place: location.kind,
          index,
        }),
      ),
    ],
    edges: [...new Map(edges.map((edge) => [`${edge.from} ${edge.to}`, edge])).values()],
  };
}

const inputId = (name: string): string => `input:${name}`;

function reading({ name, input }: PlannedInput, to: string): PlanEdge {
  return { from: inputId(name), to, kind: isLive(input) ? 'lookup' : 'read' };
}

function writing(job: Job, from: string, sink: Sink): PlanEdge {
  // Planning copies a sink to give it its key, and keeps its path.
  return { from, to: `sink:${job.sinks.findIndex(({ specPath }) => specPath === sink.specPath)}`, kind: 'write' };
}

function lookUpsOf(step: { readonly kind?: string; readonly lookUps?: readonly LookUp[] } = {}): PlannedInput[] {
  return step.lookUps?.map(({ table }) => table) ?? [];
}

function streamStages(job: Job, plan: StreamPlan): Part {
  const nodes: PlanNode[] = [];
  const edges: PlanEdge[] = [];
  for (const stage of plan.stages) {
    const { id, flow } = stage;
    const rowSteps = flow.steps.map(({ name }) => name);
    if (stage.kind === 'source') {
      const tasks = stage.source.input.location?.kind === 'kafka' ? undefined : 1;
      nodes.push({ id, name: id, kind: 'stage', steps: rowSteps, tasks });
      edges.push(reading(stage.source, id));
    } else {
      const steps = [...new Set([...(stage.role === 'collect' ? [] : [stage.step]), ...rowSteps])];
      nodes.push({ id, name: id, kind: 'stage', steps, tasks: stage.tasks, state: stateOf[stage.role] });
    }
    // The step of a window runs its joins before the shuffle if it is split, and after it if not.
    const joining = [
      ...rowSteps,
      ...flow.feeds.flatMap(({ step, stage: to }) => (isSplit(plan, to) ? [step] : [])),
      ...(stage.kind === 'shuffle' && (stage.role === 'rows' || stage.role === 'session') ? [stage.step] : []),
    ];
    const read = new Set(joining.flatMap((step) => plan.tablesOf.get(step) ?? []));
    const live = [...flow.steps, ...flow.feeds, stage.kind === 'shuffle' ? stage.query : undefined].flatMap(lookUpsOf);
    const loaded = plan.tables.filter(({ name, input }) => read.has(name) && !isLive(input));
    edges.push(
      ...[...loaded, ...live].map((table) => reading(table, id)),
      ...flow.feeds.map(({ stage: to }): PlanEdge => ({ from: id, to, kind: 'shuffle' })),
      ...flow.sinks.map(({ sink }) => writing(job, id, sink)),
    );
  }
  return { nodes, edges };
}

function isSplit({ stages }: StreamPlan, id: string): boolean {
  return stages.some((stage) => stage.id === id && stage.kind === 'shuffle' && stage.role === 'merge');
}

function oneStage(job: Job, { inputs, steps }: BatchPlan): Part {
  const id = 'batch';
  return {
    nodes: [{ id, name: id, kind: 'stage', steps: steps.map(({ name }) => name), tasks: 1 }],
    edges: [...inputs.map((input) => reading(input, id)), ...job.sinks.map((sink) => writing(job, id, sink))],
  };
}

/** The phases in the order in which they run. Each starts when the one before it has ended. */
function batchPhases(job: Job, plan: BatchPlan, { first, reads, compute, spark }: PhasePlan): Part {
  const nodes: PlanNode[] = [];
  const edges: PlanEdge[] = [];
  const add = (phase: Extract<PlanNode, { kind: 'phase' }>['phase'], steps: readonly { name: string }[]): void => {
    const before = nodes.at(-1);
    if (before) edges.push({ from: before.id, to: phase, kind: 'staged' });
    nodes.push({ id: phase, name: phase, kind: 'phase', phase, steps: [...new Set(steps.map(({ name }) => name))] });
  };
  const addWork = (phase: 'Plan' | 'Read' | 'Compute', works: readonly Work[]): void => {
    const steps = works.flatMap((work) => work.steps);
    add(phase, steps);
    const live = plan.steps.filter(({ name }) => steps.some((step) => step.name === name)).flatMap(lookUpsOf);
    const read = plan.inputs.filter(({ name }) => works.some(({ inputs }) => inputs.includes(name)));
    edges.push(...[...read, ...live].map((input) => reading(input, phase)));
  };

  addWork('Plan', [first]);
  if (reads.length > 0) addWork('Read', reads);
  if (compute) addWork('Compute', [compute]);
  if (spark) add('Spark', spark.steps);
  if (job.sinks.some(({ location }) => isDatabase(location))) add('Write', []);
  add('Publish', []);
  edges.push(...job.sinks.map((sink) => writing(job, isDatabase(sink.location) ? 'Write' : 'Publish', sink)));
  return { nodes, edges };
}
