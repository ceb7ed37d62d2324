import { randomBytes } from 'node:crypto';
import type { Rows } from './connectors/connector.ts';
import { isDatabase, type Sink } from './job.ts';
import { Outputs } from './outputs.ts';
import type { RunContext } from './run-context.ts';

export type WriteRows = (sink: Sink, rows: Rows) => Promise<void>;

/** Runs a job with an end. Its output appears when all of it is ready, and a failed run leaves the last one's in place. */
export function inOneBatch(
  context: RunContext,
  run: (write: WriteRows, outputs: Outputs) => Promise<void>,
): Promise<void> {
  const batch = `run-${randomBytes(6).toString('hex')}`;
  return withBatch(context, { batch, sinks: context.job.sinks }, async (outputs) => {
    let unpublished = 0;
    context.report({ phase: 'running', tasks: 1 });
    await run(async (sink, rows) => {
      const written = await outputs.write(sink, rows, batch, { reject: (letters) => context.keepInFile(letters) });
      if (sink.location.kind === 'standard' || isDatabase(sink.location)) context.count({ written });
      else unpublished += written;
      (await context.sample(sink, rows))?.();
    }, outputs);
    context.throwIfStopped();
    await outputs.publish(batch);
    context.count({ written: unpublished });
  });
}

/** Opens sinks for one batch, which `use` writes and publishes. If that fails, nothing of the batch is left. */
export async function withBatch<Result>(
  context: RunContext,
  { batch, sinks, runMark }: { batch: string; sinks: readonly Sink[]; runMark?: string },
  use: (outputs: Outputs) => Promise<Result>,
): Promise<Result> {
  const outputs = await Outputs.open(context, sinks, true, runMark);
  try {
    return await use(outputs);
  } catch (error) {
    await outputs.discard((name) => name === batch);
    context.throwIfStopped();
    throw error;
  } finally {
    await outputs.close();
  }
}
