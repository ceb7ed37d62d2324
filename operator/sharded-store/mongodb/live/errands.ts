import { setTimeout as delay } from 'node:timers/promises';
import { type MongoClient, MongoServerError } from 'mongodb';
import { type Command, keyOf } from '../commands.ts';
import type { Errand } from '../seen.ts';
import { release, wordsOf } from './connections.ts';

/** Errors that the same command will meet again, until a person changes the spec or the data. */
const refusals = [
  ...['BadValue', 'CannotCreateIndex', 'CannotIndexParallelArrays', 'CommandNotSupportedOnView', 'DatabaseDifferCase'],
  ...['DuplicateKey', 'IllegalOperation', 'IndexKeySpecsConflict', 'IndexOptionsConflict', 'InvalidNamespace'],
  ...['InvalidIndexSpecificationOption', 'InvalidOptions', 'NamespaceExists', 'NotImplemented', 'Location16766'],
];

const restMs = { done: 1000, failed: 4000, refused: 30_000 };
const foregroundMs = 3000;
/** A failure stays in the status while its command is tried again. */
const rememberMs = 120_000;

/** One store's commands. An index build or a move may take hours, and the reconciler does not wait for it. */
export class Errands {
  readonly #errands = new Map<string, { errand: Errand; until: number; client?: MongoClient; host?: string }>();

  /** Resolves when the command ends, or after a few seconds. How it ends is told by `list`. */
  async run(command: Command, client: MongoClient, send: () => Promise<void>): Promise<void> {
    const { kind, host } = command;
    const key = keyOf(command);
    const started = Date.now();
    this.#errands.set(key, { errand: { kind, state: 'running' }, until: Number.POSITIVE_INFINITY, client, host });
    const end = (state: keyof typeof restMs, message?: string): void => {
      // What fails after long work is not tried again at once.
      const rest = Math.max(restMs[state], state === 'refused' ? (Date.now() - started) * 10 : 0);
      if (this.#errands.get(key)?.client === client) {
        this.#errands.set(key, { errand: { kind, state, message }, until: Date.now() + rest });
      }
      release(client);
    };
    const sent = send().then(
      () => end('done'),
      (error: unknown) => end(isRefusal(error) ? 'refused' : 'failed', wordsOf(error)),
    );
    await Promise.race([sent, delay(foregroundMs, undefined, { ref: false })]);
  }

  list(now: number): Record<string, Errand> {
    for (const [key, { until }] of this.#errands) if (until + rememberMs < now) this.#errands.delete(key);
    return Object.fromEntries(
      [...this.#errands].map(([key, { errand, until }]) => [key, { ...errand, isDue: until < now }]),
    );
  }

  /** A node that vanishes closes no socket, so the commands on their way to any other host are given up. */
  keepOnly(hosts: readonly string[]): void {
    for (const [key, { client, host = '' }] of this.#errands) {
      if (!client || hosts.includes(host)) continue;
      this.#errands.delete(key);
      release(client);
    }
  }
}

function isRefusal(error: unknown): boolean {
  return error instanceof MongoServerError && (refusals.includes(error.codeName ?? '') || error.code === 11000);
}
