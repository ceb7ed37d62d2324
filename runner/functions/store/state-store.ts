import { randomInt } from 'node:crypto';
import type { Scratch } from '../../duck/scratch.ts';
import { hashOf, type KeptState, type Sorted } from './entries.ts';
import { merge } from './merge.ts';
import { RecentStates } from './recent-states.ts';
import { StateFile } from './state-file.ts';

/**
 * The states of one task's keys, as a log-structured merge tree: the recent ones in memory, the rest in files that
 * double in size. A look-up costs about the same however many keys there are. Kafka has the durable copy.
 */
export class StateStore {
  readonly #scratch: Scratch;
  readonly #memoryBytes: number;
  readonly #seed: number;
  readonly #recent = new RecentStates();
  /** Newest first. */
  readonly #files: StateFile[] = [];

  /** `memoryBytes` bounds the recent states, and each file's filter. By its `seed`, nobody can choose keys that collide. */
  constructor(scratch: Scratch, memoryBytes: number, seed = randomInt(2 ** 31)) {
    this.#seed = seed;
    this.#scratch = scratch;
    this.#memoryBytes = memoryBytes;
  }

  /** Whether it is time to `spill`. It is so a little early, lest the last states double the buffer. */
  get isFull(): boolean {
    return this.#recent.bytes > 0.875 * this.#memoryBytes;
  }

  get(key: string): KeptState | undefined {
    const hash = hashOf(key, this.#seed);
    let found = this.#recent.get(hash, key);
    for (let index = 0; !found && index < this.#files.length; index++) found = this.#files[index]?.get(hash, key);
    return found;
  }

  set(key: string, { time, bytes }: KeptState): void {
    this.#recent.set(hashOf(key, this.#seed), key, time, bytes ?? '');
  }

  /** Moves the recent states to disk, together with the files that are no larger. It may drop any up to `expired`. */
  async spill(expired: number): Promise<void> {
    let { bytes, keys } = this.#recent;
    const merged: StateFile[] = [];
    for (const file of this.#files) {
      if (file.bytes > 1.5 * bytes) break;
      merged.push(file);
      bytes += file.bytes;
      keys += file.keys;
    }
    const sorted = this.#merged(merged, expired);
    const file = await StateFile.write(this.#scratch.path('states'), sorted, keys, this.#memoryBytes);
    for (const old of this.#files.splice(0, merged.length, file)) old.close();
    this.#recent.clear(this.#memoryBytes);
  }

  /** Every key that has a state, and a row later than `expired`. */
  live(expired: number): Sorted {
    return this.#merged(this.#files, expired);
  }

  close(): void {
    for (const file of this.#files.splice(0)) file.close();
  }

  #merged(files: readonly StateFile[], expired: number): Sorted {
    const sources = [this.#recent, ...files].map((source) => source.sorted());
    return merge(sources, { through: expired, ends: files.length === this.#files.length });
  }
}
