import type { TextColumn } from '../../formats/text-column.ts';

// An entry is a key's hash, the lengths of the key and of its state, the time of its last row, the key and the state,
// padded to whole words. Keys and states are strings with one character for each byte. An empty state ends the key.
// Entries never leave the process and its scratch folder, so this layout has no version.
const [keyLengthAt, stateLengthAt, timeAt, keyAt] = [4, 8, 12, 20];

/** A key's state, null for the initial one, and the time of its last row. */
export interface KeptState {
  readonly time: number;
  readonly bytes: string | null;
}

export function entrySize(keyLength: number, stateLength: number): number {
  return (keyAt + keyLength + stateLength + 3) & ~3;
}

/** FNV-1a from a seed, with a last mixing since the high bits place a key. */
export function hashOf(key: string, seed: number): number {
  let hash = seed | 0;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Entries, one after another in a buffer that grows. Each is known by its offset. */
export class Entries {
  length = 0;
  #bytes: Buffer;
  #view: DataView;

  constructor(capacity = 1024) {
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
    this.#view = new DataView(this.#bytes.buffer);
  }

  get bytes(): Buffer {
    return this.#bytes;
  }

  hash(at: number): number {
    return this.#view.getInt32(at, true);
  }

  time(at: number): number {
    return this.#view.getFloat64(at + timeAt, true);
  }

  size(at: number): number {
    return entrySize(this.keyLength(at), this.stateLength(at));
  }

  keyLength(at: number): number {
    return this.#view.getInt32(at + keyLengthAt, true);
  }

  stateLength(at: number): number {
    return this.#view.getInt32(at + stateLengthAt, true);
  }

  key(at: number): string {
    return this.#bytes.toString('latin1', at + keyAt, at + keyAt + this.keyLength(at));
  }

  state(at: number): KeptState {
    const start = at + keyAt + this.keyLength(at);
    return { time: this.time(at), bytes: this.#bytes.toString('latin1', start, start + this.stateLength(at)) || null };
  }

  /** Adds an entry's key to one column and its state to another. */
  layOut(at: number, keys: TextColumn, states: TextColumn): void {
    const stateAt = at + keyAt + this.keyLength(at);
    keys.push(this.#bytes, this.#view, at + keyAt, stateAt);
    if (this.stateLength(at) === 0) states.pushNull();
    else states.push(this.#bytes, this.#view, stateAt, stateAt + this.stateLength(at));
  }

  holds(at: number, hash: number, key: string): boolean {
    if (this.hash(at) !== hash || this.keyLength(at) !== key.length) return false;
    const bytes = this.#bytes;
    for (let index = 0; index < key.length; index++)
      if (bytes[at + keyAt + index] !== key.charCodeAt(index)) return false;
    return true;
  }

  /** Makes room for so many bytes at the end, and returns their offset. */
  extend(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.#bytes.length));
      this.#bytes.copy(larger, 0, 0, at);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    return at;
  }

  write(at: number, hash: number, key: string, time: number, state: string): void {
    const view = this.#view;
    view.setInt32(at, hash, true);
    view.setInt32(at + keyLengthAt, key.length, true);
    view.setInt32(at + stateLengthAt, state.length, true);
    view.setFloat64(at + timeAt, time, true);
    this.#put(at + keyAt, key);
    this.#put(at + keyAt + key.length, state);
  }

  copy(from: Entries, start: number): void {
    const size = from.size(start);
    const at = this.extend(size);
    const view = this.#view;
    const source = from.#view;
    // A native copy costs more to call than a short loop takes.
    if (size > 256) from.#bytes.copy(this.#bytes, at, start, start + size);
    else for (let done = 0; done < size; done += 4) view.setInt32(at + done, source.getInt32(start + done, true), true);
  }

  #put(at: number, text: string): void {
    const bytes = this.#bytes;
    if (text.length > 48) bytes.write(text, at, 'latin1');
    else for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
  }
}

/** Entries in the order of their hashes, one for each key, a piece at a time. A piece lasts until the next is asked for. */
export type Sorted = Iterable<Entries>;

export const pieceBytes = 128 * 1024;
