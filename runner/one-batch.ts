import { randomBytes } from 'node:crypto';
import type { Rows } from './connectors/connector.ts';
import { isDatabase, type Sink } from './job.ts';
import { Outputs } from './outputs.ts';
import type { RunContext } from './run-context.ts';

export type WriteRows = (sink: Sink, rows: Rows) => Promise<void>;

/** Runs a job with an end. Its output appears when all of it is ready, and a failed run leaves the last one's in place. */
export async function inOneBatch(context: RunContext, run: (write: WriteRows) => Promise<void>): Promise<void> {
  const batch = `run-${randomBytes(6).toString('hex')}`;
  const outputs = await Outputs.open(context, context.job.sinks, true);
  let unpublished = 0;
  try {
    context.report({ phase: 'running', tasks: 1 });
    await run(async (sink, rows) => {
      const written = await outputs.write(sink, rows, batch, { reject: (letters) => context.keepInFile(letters) });
      if (sink.location.kind === 'standard' || isDatabase(sink.location)) context.count({ written });
      else unpublished += written;
      (await context.sample(sink, rows))?.();
    });
    context.throwIfStopped();
    await outputs.publish(batch);
    context.count({ written: unpublished });
  } catch (error) {
    await outputs.discard((name) => name === batch);
    context.throwIfStopped();
    throw error;
  } finally {
    await outputs.close();
  }
}
