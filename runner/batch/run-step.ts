import { stepFailure } from '../duck/faults.ts';
import { identifier } from '../duck/quote.ts';
import type { WholeStep } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { runWholeCall } from './run-call.ts';

/** Runs a step over whole relations, and leaves its result in a table with the step's name. */
export async function runWholeStep(context: RunContext, step: WholeStep): Promise<void> {
  const { database, options } = context;
  context.throwIfStopped();
  if (step.kind === 'call') return runWholeCall(context, step);

  const interrupt = () => database.connection.interrupt();
  options.signal.addEventListener('abort', interrupt);
  try {
    await context.liveTables.fetch(step.lookUps ?? [], ({ sql }, into) => database.run(`insert into ${into} ${sql}`));
    await database.run(`create or replace table ${identifier(step.name)} as select * from (${step.sql}\n)`);
  } catch (error) {
    context.throwIfStopped();
    throw stepFailure(step.name, error);
  } finally {
    options.signal.removeEventListener('abort', interrupt);
  }
}
