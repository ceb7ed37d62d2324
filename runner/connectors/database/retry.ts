import { setTimeout as sleep } from 'node:timers/promises';

export interface RetryTerms {
  readonly signal?: AbortSignal;
  /** Whether the server may soon be back. */
  isTransient(error: unknown): boolean;
  /** Told of the first failure only. */
  onRetry?(error: unknown): void;
  /** The default outlasts an election or a restart. */
  readonly patienceMs?: number;
}

/** Repeats an attempt, with growing pauses. When its patience ends it throws the last error. */
export async function withRetries<Result>(attempt: () => Promise<Result>, terms: RetryTerms): Promise<Result> {
  const { signal, patienceMs = 120_000 } = terms;
  let deadline: number | undefined;
  for (let pauseMs = 50; ; pauseMs = Math.min(pauseMs * 2, 2000)) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      if (!terms.isTransient(error)) throw error;
      if (deadline === undefined) terms.onRetry?.(error);
      deadline ??= performance.now() + patienceMs;
      if (performance.now() >= deadline) throw error;
    }
    await sleep(pauseMs * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
  }
}
