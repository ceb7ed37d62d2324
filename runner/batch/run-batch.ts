import { identifier } from '../duck/quote.ts';
import { isLive } from '../job.ts';
import { inOneBatch } from '../one-batch.ts';
import { rowsOf } from '../outputs.ts';
import type { BatchPlan } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { runWholeStep } from './run-step.ts';

export async function runBatch(context: RunContext, plan: BatchPlan): Promise<void> {
  const { database, job } = context;
  await inOneBatch(context, async (write) => {
    for (const input of plan.inputs) {
      const isSource = job.sources.some(({ name }) => name === input.name);
      if (isLive(input.input)) await context.liveTables.declare(input);
      else await context.inputs.loadNamed(input, context.loading(isSource ? 'source' : 'table'));
    }
    for (const step of plan.steps) await runWholeStep(context, step);
    for (const sink of plan.sinks) {
      const result = `select * from ${identifier(sink.from)}`;
      await write(sink, rowsOf(result, sink.columns ?? (await database.describe(result)).map(({ name }) => name)));
    }
  });
}
