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

  const interrupt = () => database.connection.interrupt();
  options.signal.addEventListener('abort', interrupt);
  try {
    await context.liveTables.fetch(step.lookUps ?? [], ({ sql }, into) => database.run(`insert into ${into} ${sql}`));
    await createSpilling(database, identifier(step.name), step.sql, options.signal);
  } catch (error) {
    context.throwIfStopped();
    throw stepFailure(step.name, error);
  } finally {
    options.signal.removeEventListener('abort', interrupt);
  }
}
