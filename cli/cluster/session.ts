import { setMaxListeners } from 'node:events';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { Terminal } from '../terminal.ts';
import type { ClusterClient } from './client.ts';
import { explainFailure } from './failures.ts';
import { type ClusterOptions, clientFromKubeconfig } from './kubeconfig.ts';
import { type Paint, paintFor } from './paint.ts';

export interface CommandOptions extends ClusterOptions {
  readonly output?: 'json';
}

export interface Session {
  readonly client: ClusterClient;
  /** Ctrl-C, or the command's end. */
  readonly signal: AbortSignal;
  readonly asJson: boolean;
  /** For standard output. */
  readonly paint: Paint;
  /** To standard error. */
  say(message: string): void;
}

/** Runs a command on the cluster that its options name. Ctrl-C ends it without a word. */
export async function withCluster(
  options: CommandOptions,
  command: (session: Session) => Promise<void>,
): Promise<void> {
  const client = await clientFromKubeconfig(options, process.env);
  const ending = new AbortController();
  const end = (): void => {
    ending.abort();
    client.close();
  };
  setMaxListeners(0, ending.signal);
  onStopSignals({ onStop: end });
  const terminal = new Terminal();
  try {
    await command({
      client,
      signal: ending.signal,
      asJson: options.output === 'json',
      paint: paintFor(process.stdout, process.env),
      say: (message) => terminal.say(message),
    });
  } catch (error) {
    if (!ending.signal.aborted) throw explainFailure(error, client);
  } finally {
    end();
  }
}
