import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename } from 'node:path';
import { UsageError } from '../../../../runner/manifest/usage-error.ts';
import { folderPrefix } from '../processes/query-process.ts';
import { type Engine, startEngine } from './engine.ts';
import type { NamedInput, Order, Reply } from './messages.ts';
import { asQueryError } from './wording.ts';

/** The life of a query process: it answers the console's orders, one at a time, and ends with the console. */
export async function serveQueries(): Promise<void> {
  if (!process.send) throw new UsageError(['Only weir console starts this command.']);
  const leave = (): void => {
    if (basename(tmpdir()).startsWith(folderPrefix)) rmSync(tmpdir(), { recursive: true, force: true, maxRetries: 3 });
    // An orderly exit would wait for DuckDB's statement.
    process.kill(process.pid, 'SIGKILL');
  };
  if (!process.connected) leave();
  process.on('disconnect', leave);
  // Ctrl-C reaches the whole group, and the console ends its own processes.
  process.on('SIGINT', () => {});
  const engine = await startEngine();
  process.on('message', async (order: Order) => process.send?.(await replyTo(order, engine), () => {}));
  process.send('ready', () => {});
}

async function replyTo(order: Order, engine: Engine): Promise<Reply> {
  try {
    return { answer: await engine(order) };
  } catch (error) {
    const { given } = order;
    const inputs: readonly NamedInput[] = 'inputs' in given ? given.inputs : 'location' in given ? [given] : [];
    const failure = asQueryError(error, inputs);
    if (!failure) return { fault: error instanceof Error ? (error.stack ?? error.message) : String(error) };
    return { failure: { reason: failure.reason, message: failure.message, span: failure.span } };
  }
}
