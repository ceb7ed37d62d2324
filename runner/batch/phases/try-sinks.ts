import { Outputs, rowsOf } from '../../outputs.ts';
import { noRows } from '../../plan/hidden-columns.ts';
import type { PhasePlan } from '../../plan/phase-plan.ts';
import type { RunContext } from '../../run-context.ts';
import { pipesAmong } from './pipes.ts';

/**
 * Fails before any row is read if a sink cannot be written, as one worker does. It also makes the collections, indexes
 * and tables, which several writers would race for, and removes the hidden files of runs that have died.
 */
export async function trySinks(
  context: RunContext,
  plan: PhasePlan,
  isAbandoned: (batch: string) => boolean,
): Promise<void> {
  const { sinks } = context.job;
  const pipes = await pipesAmong(sinks);
  const outputs = await Outputs.open(
    context,
    sinks.filter((sink) => !pipes.includes(sink)),
    true,
    'trial',
  );
  try {
    await outputs.discard(isAbandoned);
    for (const [index, sink] of sinks.entries()) {
      const shape = plan.sinks[index]?.shape;
      if (sink.location.kind !== 'cassandra' || !shape) continue;
      const none = rowsOf(noRows(shape), sink.columns ?? shape.map(({ name }) => name));
      await outputs.write(sink, none, 'trial', { reject: async () => {} });
    }
  } finally {
    await outputs.close();
  }
}
