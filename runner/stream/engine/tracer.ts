import type { Origin } from '../../dead-letter.ts';
import { isDatabase, type Location, nameInDatabase } from '../../job.ts';
import type { SourceStage, StreamPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import type { RowOrigin, Traced, Tracer } from './origins.ts';

type TraceSource = (stage: SourceStage, origins: readonly RowOrigin[]) => Promise<Traced[]> | undefined;

/** Finds rows again in their sources. Those that `traceTopic` does not take are files. */
export function tracerFor(context: RunContext, plan: StreamPlan, traceTopic?: TraceSource): Tracer {
  return async (origins) => {
    const answers = new Map<RowOrigin, Traced | undefined>();
    for (const stage of plan.stages) {
      const own = origins.filter(({ source }) => stage.kind === 'source' && source === stage.index);
      if (stage.kind !== 'source' || own.length === 0) continue;
      const traced = await (traceTopic?.(stage, own) ?? traceFile(context, stage, own));
      for (const [index, origin] of own.entries()) answers.set(origin, traced[index]);
    }
    return origins.map((origin) => answers.get(origin));
  };
}

async function traceFile(
  context: RunContext,
  { source }: SourceStage,
  origins: readonly RowOrigin[],
): Promise<Traced[]> {
  const { location } = source.input;
  const originals = await context.inputs.originals(
    source,
    origins.map(({ position }) => position),
  );
  return origins.map(({ position }) => ({
    input: source.name,
    origin: somewhereIn(location),
    ...originals.get(position),
  }));
}

/** The origin of a row that its input can no longer find. */
export function somewhereIn(location: Location | undefined): Origin {
  if (isDatabase(location)) return { kind: location.kind, name: nameInDatabase(location) };
  return { kind: 'file', path: location?.kind === 'file' ? location.path : '-' };
}
