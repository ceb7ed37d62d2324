import { DOUBLE, INTEGER } from '@duckdb/node-api';
import { ChunkReader } from '../../duck/chunk-reader.ts';
import type { StateKeeper } from '../../functions/key-states.ts';
import { Entries, entrySize, type KeptState } from '../../functions/store/entries.ts';
import { StateStore } from '../../functions/store/state-store.ts';
import { beginning } from './marks.ts';
import type { Outbox } from './outbox.ts';
import type { StageParts } from './stage-logic.ts';

/** What the recent states of all a stage's tasks may take. */
const stageBytes = 8 * 1024 * 1024;
const leastTaskBytes = 256 * 1024;

/** The states of the keys of one worker's tasks, in a store for each. */
export class TaskStates implements StateKeeper {
  isFull = false;
  readonly #parts: StageParts;
  readonly #ttl: number;
  readonly #taskBytes: number;
  readonly #stores = new Map<number, StateStore>();
  /** By task, what is still to be remembered. */
  readonly #changes = new Map<number, Entries>();

  constructor(parts: StageParts, ttl: number) {
    this.#parts = parts;
    this.#ttl = ttl;
    this.#taskBytes = Math.max(leastTaskBytes, Math.floor(stageBytes / parts.stage.tasks));
  }

  get(task: number, key: string): KeptState | undefined {
    return this.#stores.get(task)?.get(key);
  }

  set(task: number, key: string, state: KeptState): void {
    const store = this.#storeOf(task);
    store.set(key, state);
    let changes = this.#changes.get(task);
    if (!changes) {
      changes = new Entries();
      this.#changes.set(task, changes);
    }
    const bytes = state.bytes ?? '';
    changes.write(changes.extend(entrySize(key.length, bytes.length)), 0, key, state.time, bytes);
    this.isFull ||= store.isFull || this.#isLarge(changes);
  }

  /** Has the changes remembered, and keeps memory within its bounds. */
  async settle(outbox: Outbox, which: 'all' | 'large'): Promise<void> {
    for (const [task, changes] of this.#changes) {
      if (which === 'all' ? changes.length === 0 : !this.#isLarge(changes)) continue;
      await outbox.remember(this.#parts.stage, task, [changes]);
      changes.length = 0;
      if (changes.bytes.length > 2 * this.#taskBytes) this.#changes.delete(task);
    }
    await this.#spill();
    this.isFull = false;
  }

  /** `rows` is a query for remembered states, oldest first. */
  async restore(rows: string): Promise<void> {
    const query = `select __weir_task, __weir_time::double, __weir_key, __weir_value from (${rows})`;
    const { database } = this.#parts;
    const reader = new ChunkReader();
    const count = Number((await database.read(`select count(*) from (${rows})`)).value(0, 0));
    for await (const { chunk } of database.stream(query, count)) {
      const [tasks, times] = [reader.values(chunk, 0, INTEGER), reader.values(chunk, 1, DOUBLE)];
      const values = reader.bytes(chunk, 3);
      for (const [row, key] of reader.bytes(chunk, 2).entries())
        this.#storeOf(tasks[row] as number).set(key ?? '', { time: times[row] as number, bytes: values[row] ?? null });
      await this.#spill();
    }
  }

  live(task: number): Iterable<Entries> {
    return this.#stores.get(task)?.live(this.#expired(task)) ?? [];
  }

  release(tasks: readonly number[]): void {
    for (const task of tasks) {
      this.#stores.get(task)?.close();
      this.#stores.delete(task);
      this.#changes.delete(task);
    }
  }

  #isLarge(changes: Entries): boolean {
    return changes.length > this.#taskBytes / 2;
  }

  async #spill(): Promise<void> {
    for (const [task, store] of this.#stores) if (store.isFull) await store.spill(this.#expired(task));
  }

  /** A state of this time or earlier has outlived its time to live for any row that can still come. */
  #expired(task: number): number {
    return (this.#parts.state.tasks.get(task)?.emitted ?? beginning) - this.#ttl;
  }

  #storeOf(task: number): StateStore {
    let store = this.#stores.get(task);
    if (!store) {
      store = new StateStore(this.#parts.database.scratch, this.#taskBytes);
      this.#stores.set(task, store);
    }
    return store;
  }
}
