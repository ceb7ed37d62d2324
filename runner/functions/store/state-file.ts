import { closeSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { setImmediate as breathe } from 'node:timers/promises';
import { Entries, type KeptState, pieceBytes, type Sorted } from './entries.ts';

const blockBytes = 4096;
const filterBitsForKey = 16;

/** Sorted entries on disk, which never change. Memory holds where each block starts, and a Bloom filter. */
export class StateFile {
  keys = 0;
  readonly #descriptor: number;
  readonly #filter: Int32Array;
  readonly #firstHashes: number[] = [];
  /** Where each block starts, and where the last one ends. */
  readonly #bounds: number[] = [];
  readonly #block = new Entries(2 * blockBytes);

  private constructor(path: string, filterBytes: number) {
    this.#descriptor = openSync(path, 'w+');
    // Without a name, its space is freed however the process ends.
    rmSync(path);
    this.#filter = new Int32Array(Math.ceil(filterBytes / 4) || 1);
  }

  /** A filter that `mostFilterBytes` holds back lets more absent keys through, each at the cost of one read. */
  static async write(path: string, sorted: Sorted, mostKeys: number, mostFilterBytes: number): Promise<StateFile> {
    const file = new StateFile(path, Math.min(mostFilterBytes, (mostKeys * filterBitsForKey) / 8));
    try {
      let [written, pieces] = [0, 0];
      let lastHash = Number.NaN;
      for (const piece of sorted) {
        lastHash = file.#index(piece, written, lastHash);
        for (let done = 0; done < piece.length; )
          done += writeSync(file.#descriptor, piece.bytes, done, piece.length - done);
        written += piece.length;
        // A long merge must not keep the worker's heartbeats from going out.
        if (++pieces % 64 === 0) await breathe();
      }
      file.#bounds.push(written);
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  get bytes(): number {
    return this.#bounds.at(-1) ?? 0;
  }

  get(hash: number, key: string): KeptState | undefined {
    const bits = filterBits(hash);
    if (((this.#filter[this.#filterWord(hash)] as number) & bits) !== bits) return undefined;
    let [low, high] = [0, this.#firstHashes.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.#firstHashes[middle] as number) <= hash) low = middle;
      else high = middle;
    }
    const block = this.#read(this.#block, low, high);
    for (let at = 0; at < block.length && block.hash(at) <= hash; at += block.size(at))
      if (block.holds(at, hash, key)) return block.state(at);
    return undefined;
  }

  *sorted(): Sorted {
    const piece = new Entries();
    const bounds = this.#bounds;
    for (let from = 0, to = 1; to < bounds.length; from = to++) {
      while (to + 1 < bounds.length && (bounds[to] as number) - (bounds[from] as number) < pieceBytes) to++;
      yield this.#read(piece, from, to);
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  /** Keys with one hash stay in one block, so that a look-up reads no other. Returns the last hash. */
  #index(piece: Entries, offset: number, hashBefore: number): number {
    const filter = this.#filter;
    let lastHash = hashBefore;
    let blockEnd = (this.#bounds.at(-1) ?? -blockBytes) + blockBytes - offset;
    for (let at = 0; at < piece.length; at += piece.size(at)) {
      const hash = piece.hash(at);
      if (at >= blockEnd && hash !== lastHash) {
        this.#firstHashes.push(hash);
        this.#bounds.push(offset + at);
        blockEnd = at + blockBytes;
      }
      const word = this.#filterWord(hash);
      filter[word] = (filter[word] as number) | filterBits(hash);
      lastHash = hash;
      this.keys++;
    }
    return lastHash;
  }

  #filterWord(hash: number): number {
    return Math.floor(((hash >>> 0) / 2 ** 32) * this.#filter.length);
  }

  #read(into: Entries, fromBlock: number, toBlock: number): Entries {
    const start = this.#bounds[fromBlock] as number;
    into.length = 0;
    into.extend((this.#bounds[toBlock] as number) - start);
    for (let done = 0; done < into.length; ) {
      const read = readSync(this.#descriptor, into.bytes, done, into.length - done, start + done);
      if (read === 0) throw new Error('A file of keyed state in the temporary folder has been cut short.');
      done += read;
    }
    return into;
  }
}

/** All of a key's bits lie in one word, so that a look-up touches memory once. */
function filterBits(hash: number): number {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17));
}
