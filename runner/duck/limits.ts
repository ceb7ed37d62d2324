import { totalmem } from 'node:os';
import type { Tuning } from '../../crds/schema/tuning.ts';
import type { DatabaseOptions } from './database.ts';

const mebibyte = 1024 * 1024;

export function memoryLimit(): number {
  return Math.min(process.constrainedMemory() || Number.POSITIVE_INFINITY, totalmem());
}

/** DuckDB would take 80% of a container's memory, and leave Node and the fetch buffers too little. */
export function databaseLimits(kind: 'bounded' | 'unbounded', { threads }: Tuning = {}): DatabaseOptions {
  const memoryBytes = Math.max(64 * mebibyte, (memoryLimit() - 150 * mebibyte) * 0.6);
  // A stream scales by workers. Micro-batches are too small to repay the cost of threads.
  return kind === 'unbounded' ? { memoryBytes, threads: threads ?? 1, rowGroupSize: 32_768 } : { memoryBytes, threads };
}

/**
 * DuckDB's allocator keeps freed memory for a second, in which a large statement can pass a small container's limit by
 * hundreds of megabytes. It reads this setting when it is loaded, so call this before any import of DuckDB.
 */
export function fitAllocatorToLimit(environment: NodeJS.ProcessEnv): void {
  if (memoryLimit() <= 2048 * mebibyte) environment.DUCKDB_JE_MALLOC_CONF ??= 'dirty_decay_ms:0,muzzy_decay_ms:0';
}
