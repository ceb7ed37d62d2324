import { type Input, isLive } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import { bySplits, needsOneProcess, type SplitTerms } from './by-splits.ts';
import type { PhaseStep } from './phase-plan.ts';
import type { BoundJob } from './stream-plan.ts';

/** The phase that makes a relation, and for Read, the input in whose splits. */
export type Place = 'Plan' | 'Compute' | `Read ${string}`;

export interface PlacedStep {
  readonly bound: BoundStep;
  readonly step: PhaseStep;
  readonly makes: string;
  readonly reads: readonly string[];
}

export interface Placement {
  /** Live tables and inputs without a place have none, since every process has them. */
  readonly places: ReadonlyMap<string, Place>;
  readonly steps: readonly PlacedStep[];
}

/** Puts each step in the earliest phase that gives one worker's answer. Only Plan can read `pipes`. */
export async function placeSteps(terms: SplitTerms, job: BoundJob, pipes: ReadonlySet<string>): Promise<Placement> {
  const stored = [...job.sources, ...job.tables].filter(({ input }) => !isAbsent(input) && !isLive(input));
  const sources = stored.filter(({ name }) => !pipes.has(name) && job.sources.some((source) => source.name === name));
  const places = new Map<string, Place>(sources.map(({ name }) => [name, `Read ${name}`]));
  const steps: PlacedStep[] = [];
  // Until the second pass, what is made of tables alone has no place.
  const isOfTables = (name: string) => !places.has(name);

  for (const bound of job.steps) {
    const { name } = bound.step;
    const asWritten: PlacedStep = { bound, step: { kind: 'written', name }, makes: name, reads: bound.reads };
    const [first, second] = bound.reads.filter((read) => places.get(read)?.startsWith('Read'));
    const stream = first !== undefined && second === undefined ? job.catalogue.get(first) : undefined;
    const how = stream && (await bySplits(terms, bound, stream));
    const fitsSplit = (reads: readonly string[]) => reads.every((read) => read === first || isOfTables(read));
    const inSplits = places.get(first ?? '') ?? 'Compute';

    if (how?.kind === 'groups' && fitsSplit(how.reads.partials)) {
      places.set(how.partials.into, inSplits).set(name, 'Compute');
      steps.push({ bound, step: how.partials, makes: how.partials.into, reads: how.reads.partials });
      steps.push({ bound, step: how.merge, makes: name, reads: how.reads.merge });
      continue;
    }
    if (how?.kind === 'rows' && fitsSplit(bound.reads)) places.set(name, inSplits);
    else if (!bound.reads.every(isOfTables) || needsOneProcess(bound)) places.set(name, 'Compute');
    steps.push(asWritten);
  }

  const early = new Set(pipes);
  for (const { makes, reads } of steps.toReversed()) {
    if (early.has(makes) || places.get(makes)?.startsWith('Read')) {
      for (const read of reads.filter(isOfTables)) early.add(read);
    }
  }
  for (const { name } of stored.filter((input) => isOfTables(input.name))) {
    places.set(name, early.has(name) ? 'Plan' : `Read ${name}`);
  }
  for (const { bound, makes, reads } of steps.filter((step) => isOfTables(step.makes))) {
    // Only the process that loaded an input knows the lines and bytes of the rows on which a function fails.
    const callsOnLoaded = bound.call && stored.some(({ name }) => name === reads[0] && early.has(name));
    places.set(makes, early.has(makes) || callsOnLoaded ? 'Plan' : 'Compute');
  }
  return { places, steps };
}

/** Any other input without a place is that of a packaged pipeline which is only explained. */
function isAbsent({ location, optional }: Input): boolean {
  return optional && !location;
}
