import { isDatabase, isLive, type Job, type Location, type Sink, type Window } from '../job.ts';
import { describePlace } from '../manifest/place.ts';
import type { Flow, LookUp, Plan, PlannedInput, ShuffleStage, Stage, StreamPlan } from './plan.ts';

/** The stages, what is shuffled between them, and what state each keeps. */
export function explainPlan(job: Job, plan: Plan): string {
  const sections =
    plan.kind === 'stream'
      ? streamSections(job, plan)
      : [
          [
            `BatchJob ${job.name}`,
            '  Runs in one process, which spills to disk. Nothing is shuffled, and no state outlives the run.',
          ],
          [
            'Stage 1',
            ...plan.inputs.filter(({ input }) => !isLive(input)).map((input) => line('reads', describeInput(input))),
            ...plan.steps.flatMap((step) => [...lookUpLines(step), line('runs', step.name)]),
            ...plan.sinks.map((sink) => line('writes', describeSink(sink))),
          ],
        ];
  return `${sections.map((section) => section.join('\n')).join('\n\n')}\n`;
}

function streamSections(job: Job, plan: StreamPlan): string[][] {
  const home = job.home
    ? `Its id is ${job.id}. Positions, shuffles and state are kept in Kafka at ${job.home.brokers.join(', ')}.`
    : 'Its sources have an end, so it runs in one process and shuffles in memory.';
  const tables = [
    ...plan.tables
      .filter(({ input }) => !isLive(input))
      .map((table) => {
        const { refresh } = table.input;
        return line('loads', `${describeInput(table)}${refresh ? `, again every ${formatDuration(refresh)}` : ''}`);
      }),
    ...plan.tableSteps.map((step) => line('runs', `${step.name}, after each load`)),
  ];
  return [
    [`StreamJob ${job.name}`, `  ${home}`],
    ...(tables.length > 0 ? [['Tables, whole in each worker', ...tables]] : []),
    ...plan.stages.map((stage, index) => [
      `Stage ${index + 1}: ${stage.id} (${describeTasks(stage)})`,
      ...(stage.kind === 'source' ? sourceLines(stage) : windowLines(stage)),
      ...flowLines(stage.flow, plan),
    ]),
  ];
}

function describeTasks(stage: Stage): string {
  if (stage.kind === 'shuffle') return stage.tasks === 1 ? '1 task' : `${stage.tasks} tasks`;
  return stage.source.input.location && stage.source.input.location.kind !== 'kafka'
    ? '1 task'
    : 'a task for each partition';
}

function sourceLines({ source, flow }: Extract<Stage, { kind: 'source' }>): string[] {
  const { column, lateness } = source.input.eventTime;
  const time = `${column ? `${column}, or else arrival` : 'arrival'}; rows may be ${formatDuration(lateness)} out of order`;
  return [line('reads', describeInput(source)), ...(flow.feeds.length > 0 ? [line('time', time)] : [])];
}

function windowLines(stage: ShuffleStage): string[] {
  const panes = `panes of ${formatDuration(stage.pane)}`;
  const state = {
    merge: `one partial for each key and pane (${panes}), until its last window closes`,
    rows: `the rows of open windows (${stage.inputs.map((input) => `${input.name}: ${columnNames(input.columns.map(({ name }) => name))}`).join('; ')})`,
    gather: 'the groups of a window, until every task has sent its own',
    collect: 'the results of a window, until every task has sent its own',
    session: 'the rows of open sessions',
    keyed: "each key's state, and rows until the watermark has put them in order",
    spread: 'none',
  }[stage.role];
  const runs = {
    merge: stage.query ? `${stage.step}, on the merged partials` : `the grouping of ${stage.step}`,
    rows: `${stage.step}, unchanged, on each window`,
    gather: `the rest of ${stage.step}, which looks across groups`,
    session: `${stage.step}, unchanged, on each session`,
    keyed: `${stage.step}, a function, on each key's rows in order`,
    collect: undefined,
    spread: undefined,
  }[stage.role];
  return [
    ...(stage.windows.length > 0 ? [line('windows', stage.windows.map(describeWindow).join('; '))] : []),
    line('state', state),
    ...lookUpLines(stage.query ?? {}),
    ...(runs ? [line('runs', runs)] : []),
  ];
}

function flowLines(flow: Flow, plan: StreamPlan): string[] {
  return [
    ...flow.steps.flatMap((step) => [
      ...lookUpLines(step),
      line('runs', `${step.name}, ${step.kind === 'call' ? 'a function, ' : ''}row by row`),
    ]),
    ...flow.feeds.flatMap((feed) => {
      const index = plan.stages.findIndex((stage) => stage.id === feed.stage);
      return [
        ...lookUpLines(feed),
        line('shuffles', `${(plan.stages[index] as ShuffleStage).summary}, to stage ${index + 1}`),
      ];
    }),
    ...flow.sinks.map(({ sink }) => line('writes', describeSink(sink))),
  ];
}

export function lookUpLines({
  lookUps = [],
}: {
  readonly kind?: string;
  readonly lookUps?: readonly LookUp[];
}): string[] {
  return lookUps.map(({ table, columns, inList }) =>
    line(
      'looks up',
      `${describeInput(table)}, by ${inList ? 'an element of ' : ''}${columns.join(', ')}${inList?.keyAlone ? ', which is not fetched' : ''}`,
    ),
  );
}

export function line(verb: string, text: string): string {
  return `  ${verb.padEnd(9)}${text}`;
}

function columnNames(names: readonly string[]): string {
  return names.length > 0 ? names.join(', ') : 'no columns';
}

export function describeInput({ name, input, shape }: PlannedInput): string {
  const conditions = (shape.conditions ?? []).map(({ column, operator, values }) =>
    values.length > 1 ? `${column} in ${JSON.stringify(values)}` : `${column} ${operator} ${JSON.stringify(values[0])}`,
  );
  const where = conditions.length > 0 ? `, where ${conditions.join(' and ')}` : '';
  return `${name} (${columnNames(shape.used)})${input.location ? ` from ${nameOfPlace(input.location, 'input')}` : ''}${where}`;
}

export function describeSink(sink: Sink): string {
  const key = isDatabase(sink.location) && sink.key?.length ? `, by the key ${sink.key.join(', ')}` : '';
  return `${sink.from} to ${nameOfPlace(sink.location, 'output')}${key}`;
}

function nameOfPlace(location: Location, direction: 'input' | 'output'): string {
  return location.kind === 'standard' ? `standard ${direction}` : describePlace(location);
}

function describeWindow({ span, size, every, session }: Window): string {
  if (session) return `sessions, which end after ${span} without a row`;
  return every === size ? span : `${span} every ${formatDuration(every)}`;
}

function formatDuration(ms: number): string {
  const units = [
    ['d', 86_400_000],
    ['h', 3_600_000],
    ['m', 60_000],
    ['s', 1000],
  ] as const;
  const [unit, size] = ms === 0 ? ['s', 1] : (units.find(([, length]) => ms % length === 0) ?? ['ms', 1]);
  return `${ms / size}${unit}`;
}
