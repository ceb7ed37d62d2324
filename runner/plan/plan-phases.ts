import { firstSparkStep } from '../batch/spark/check.ts';
import { sinkFormat } from '../formats/sink-format.ts';
import type { Sink } from '../job.ts';
import { keepingOrder } from './by-splits.ts';
import type { LiveSteps } from './live-steps.ts';
import { type HandOver, keyOf, type PhasePlan, type PhaseStep, type SparkWork, type Work } from './phase-plan.ts';
import { type Place, type Placement, placeSteps } from './place-steps.ts';
import type { Binder } from './sql/binder.ts';
import type { BoundJob } from './stream-plan.ts';

/** Shares a batch's steps out among the phases, and says what each hands to the later ones. */
export async function planPhases(
  binder: Binder,
  bound: BoundJob,
  live: LiveSteps,
  pipes: ReadonlySet<string>,
): Promise<PhasePlan> {
  const { job, catalogue } = bound;
  const firstOnSpark = job.engine === 'spark' ? firstSparkStep(bound.steps.map(({ step }) => step)) : -1;
  const inDuckDb = firstOnSpark < 0 ? bound.steps : bound.steps.slice(0, firstOnSpark);
  let aggregates: Promise<ReadonlySet<string>> | undefined;
  const terms = { binder, live, aggregates: () => (aggregates ??= binder.aggregateNames()) };
  const placement = await placeSteps(terms, { ...bound, steps: inDuckDb }, pipes);
  const spark = firstOnSpark < 0 ? undefined : sparkWork(bound, firstOnSpark);

  const inputs = [...bound.sources, ...bound.tables];
  const ofRelation = (relation: string) => ({
    relation,
    used: inputs.find(({ name }) => name === relation)?.shape.used,
  });
  const sinks = job.sinks.map((sink, index) => {
    const asText = isTextFile(sink) && !spark?.outputs.includes(sink.from);
    const form = asText ? ({ form: 'text', sink: index } as const) : ({ form: 'exact' } as const);
    return { rows: { ...ofRelation(sink.from), ...form }, shape: catalogue.get(sink.from)?.columns };
  });
  const { places, steps } = placement;
  const stepsAt = (place: Place) => steps.filter(({ makes }) => places.get(makes) === place);
  const needsAt = (place: Place): string[] => [
    ...new Set(stepsAt(place).flatMap(({ reads }) => reads.filter((read) => (places.get(read) ?? place) !== place))),
  ];
  const all = [...new Set(places.values())];
  const wanted: HandOver[] = [
    ...all.flatMap(needsAt).map((name) => ({ ...ofRelation(name), form: 'exact' as const })),
    ...(spark?.inputs ?? []).map(({ name }) => ({ ...ofRelation(name), form: 'spark' as const })),
    ...sinks.map(({ rows }) => rows).filter(({ relation }) => !spark?.outputs.includes(relation)),
  ];
  const handOvers = [...new Map(wanted.map((handOver) => [keyOf(handOver), handOver])).values()];

  const workAt = async (place: Place): Promise<Work> => {
    const needs = needsAt(place);
    const isAbsent = (name: string) => (places.get(name) ?? place) !== place && !needs.includes(name);
    const named = new Set(stepsAt(place).flatMap((placed) => placed.bound.reads.filter(isAbsent)));
    const own = handOvers.filter(({ relation }) => (places.get(relation) ?? 'Plan') === place);
    return {
      inputs: inputs.map(({ name }) => name).filter((name) => places.get(name) === place),
      needs,
      empty: [...named].flatMap((name) => catalogue.get(name) ?? []),
      steps: await stepsInOrder(binder, bound, placement, place, own),
      handOvers: own,
    };
  };
  const reads: Work[] = [];
  for (const { name } of inputs.filter((input) => places.get(input.name) === `Read ${input.name}`)) {
    reads.push(await workAt(`Read ${name}`));
  }
  return {
    first: await workAt('Plan'),
    reads,
    compute: all.includes('Compute') ? await workAt('Compute') : undefined,
    spark,
    sinks,
    needsTables: inDuckDb.some(({ text }) => text.words.has('rowid')),
  };
}

/** A phase's steps. In Read, those whose rows are handed over one by one keep the order of the input. */
async function stepsInOrder(
  binder: Binder,
  { catalogue }: BoundJob,
  { places, steps }: Placement,
  place: Place,
  handOvers: readonly HandOver[],
): Promise<PhaseStep[]> {
  const orderShows = new Set(handOvers.map(({ relation }) => relation));
  const result: PhaseStep[] = [];
  for (const { bound, step, makes, reads } of steps.filter((one) => places.get(one.makes) === place).reverse()) {
    const stream = catalogue.get(reads.find((read) => places.get(read) === place) ?? '');
    const keepsOrder = stream && place.startsWith('Read') && step.kind === 'written' && orderShows.has(makes);
    if (keepsOrder) orderShows.add(stream.name);
    result.unshift(keepsOrder ? await keepingOrder(binder, bound, stream) : step);
  }
  return result;
}

function sparkWork({ job, steps, sources, tables, catalogue }: BoundJob, first: number): SparkWork {
  const onSpark = steps.slice(first);
  const names = onSpark.map(({ step }) => step.name);
  const read = new Set(onSpark.flatMap(({ reads }) => reads).filter((name) => !names.includes(name)));
  const relation = (name: string) => {
    const used = [...sources, ...tables].find((input) => input.name === name)?.shape.used;
    return { name, columns: catalogue.get(name)?.columns.filter((one) => used?.includes(one.name) ?? true) };
  };
  return {
    inputs: [...read].map(relation),
    steps: names.map(relation),
    outputs: names.filter((name) => job.sinks.some(({ from }) => from === name)),
  };
}

/** Lines of text can be made where the rows are, and then only have to be joined. */
function isTextFile({ location, format }: Sink): boolean {
  if (location.kind !== 'file' || /^\/(dev|proc)\//.test(location.path)) return false;
  return textFormatOf(format, location.path).type !== 'parquet';
}

export function textFormatOf(format: Sink['format'], path: string): ReturnType<typeof sinkFormat> {
  return sinkFormat(format, path.replace(/\/+$/, '').replace(/^s3:\/\/[^/]*$/, ''));
}
