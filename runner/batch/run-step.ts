import type { Database } from '../duck/database.ts';
import { stepFailure } from '../duck/faults.ts';
import { identifier } from '../duck/quote.ts';
import type { WholeStep } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { runWholeCall } from './run-call.ts';
import { createSpilling } from './sliced-query.ts';

/** Runs a step over whole relations, and leaves its result in a table with the step's name. */
export async function runWholeStep(context: RunContext, step: WholeStep): Promise<void> {
  const { database, options } = context;
  context.throwIfStopped();
  if (step.kind === 'call') return runWholeCall(context, step);

  try {
    await interruptedBy(options.signal, database, async () => {
      await context.liveTables.fetch(step.lookUps ?? [], ({ sql }, into) => database.run(`insert into ${into} ${sql}`));
      await createSpilling(database, identifier(step.name), step.sql, options.signal);
    });
  } catch (error) {
    context.throwIfStopped();
    throw stepFailure(step.name, error);
  }
}

export async function interruptedBy<Result>(
  signal: AbortSignal,
  database: Database,
  work: () => Promise<Result>,
): Promise<Result> {
  signal.throwIfAborted();
  const interrupt = () => database.connection.interrupt();
  signal.addEventListener('abort', interrupt);
  try {
    return await work();
  } finally {
    signal.removeEventListener('abort', interrupt);
  }
}
