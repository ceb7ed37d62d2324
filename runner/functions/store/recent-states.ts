import { Entries, entrySize, type KeptState, pieceBytes, type Sorted } from './entries.ts';

const vacant = -1;

/** The states that were set last: a hash table in two buffers, which gives the garbage collector nothing to trace. */
export class RecentStates {
  keys = 0;
  #entries = new Entries();
  /** Pairs of a hash and its entry's offset. */
  #slots = new Int32Array(64).fill(vacant);

  get bytes(): number {
    return this.#entries.length;
  }

  get(hash: number, key: string): KeptState | undefined {
    const at = this.#slots[this.#slotOf(hash, key) + 1] as number;
    return at === vacant ? undefined : this.#entries.state(at);
  }

  set(hash: number, key: string, time: number, state: string): void {
    const entries = this.#entries;
    const slot = this.#slotOf(hash, key);
    const old = this.#slots[slot + 1] as number;
    const size = entrySize(key.length, state.length);
    const at = old !== vacant && entries.size(old) >= size ? old : entries.extend(size);
    entries.write(at, hash, key, time, state);
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = at;
    if (old === vacant && ++this.keys * 4 > this.#slots.length) this.#grow();
  }

  *sorted(): Sorted {
    // A key's first slot rises with its hash, so the slots are nearly in order already.
    const slots = this.#slots;
    const [hashes, offsets] = [new Int32Array(this.keys), new Int32Array(this.keys)];
    for (let slot = 0, count = 0; slot < slots.length; slot += 2) {
      if (slots[slot + 1] === vacant) continue;
      const hash = slots[slot] as number;
      let place = count++;
      for (; place > 0 && (hashes[place - 1] as number) > hash; place--) {
        hashes[place] = hashes[place - 1] as number;
        offsets[place] = offsets[place - 1] as number;
      }
      hashes[place] = hash;
      offsets[place] = slots[slot + 1] as number;
    }
    const piece = new Entries();
    for (let next = 0; next < offsets.length; piece.length = 0) {
      while (next < offsets.length && piece.length < pieceBytes) piece.copy(this.#entries, offsets[next++] as number);
      yield piece;
    }
  }

  /** Keeps its buffers for the next states, unless a burst has made them larger than `usualBytes` needs. */
  clear(usualBytes: number): void {
    if (this.#entries.bytes.length > 2 * usualBytes) this.#entries = new Entries();
    this.#entries.length = 0;
    this.#slots.fill(vacant);
    this.keys = 0;
  }

  #slotOf(hash: number, key: string): number {
    const slots = this.#slots;
    let slot = firstSlot(slots, hash);
    while (
      slots[slot + 1] !== vacant &&
      (slots[slot] !== hash || !this.#entries.holds(slots[slot + 1] as number, hash, key))
    )
      slot = (slot + 2) & (slots.length - 1);
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2).fill(vacant);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === vacant) continue;
      let slot = firstSlot(slots, old[from] as number);
      while (slots[slot + 1] !== vacant) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
    this.#slots = slots;
  }
}

function firstSlot(slots: Int32Array, hash: number): number {
  return ((hash ^ (1 << 31)) >>> (Math.clz32(slots.length) + 1)) & ~1;
}
