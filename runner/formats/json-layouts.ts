import { type Fields, Kind } from './fields.ts';

/** Room for every choice of seven or so optional members. */
const mostGaps = 2048;
const mostAlternatives = 16;
const longestGap = 256;
/** When there is no more room, all is forgotten after so many objects have not fitted. */
const missesToStartAfresh = 8192;

/**
 * What lies between two values of an object: punctuation, spaces and a key, or the object's end. Gaps form a tree, so
 * the last one stands for all keys on the way to it.
 */
export class Gap {
  readonly length: number;
  /** Counted from the start of the gap, or -1 if it ends the object. */
  readonly keyStart: number;
  readonly keyEnd: number;
  /** The first gap that has followed this one's value, and the next that has stood in this one's place. */
  next: Gap | undefined = undefined;
  other: Gap | undefined = undefined;
  readonly #text: DataView;
  /** The first and last eight bytes, or four. Valid JSON has no bytes that make a double NaN or zero. */
  readonly #head: number;
  readonly #tail: number;

  constructor(text: Uint8Array, keyStart: number, keyEnd: number) {
    const { length } = text;
    const view = new DataView(Uint8Array.from(text).buffer);
    this.length = length;
    this.keyStart = keyStart;
    this.keyEnd = keyEnd;
    this.#text = view;
    const wordAt = (at: number) => (length >= 8 ? view.getFloat64(at, true) : view.getInt32(at, true));
    this.#head = length >= 4 ? wordAt(0) : Number.NaN;
    this.#tail = length >= 4 ? wordAt(length - (length >= 8 ? 8 : 4)) : Number.NaN;
  }

  /** `view` must have `length` bytes from there. */
  isAt(view: DataView, at: number): boolean {
    const { length } = this;
    if (length < 8) return this.#isShortAt(view, at);
    if (view.getFloat64(at, true) !== this.#head || view.getFloat64(at + length - 8, true) !== this.#tail) return false;
    for (let done = 8; done < length - 8; done += 8) {
      if (view.getFloat64(at + done, true) !== this.#text.getFloat64(done, true)) return false;
    }
    return true;
  }

  #isShortAt(view: DataView, at: number): boolean {
    const { length } = this;
    if (length >= 4)
      return view.getInt32(at, true) === this.#head && view.getInt32(at + length - 4, true) === this.#tail;
    for (let done = 0; done < length; done++) if (view.getUint8(at + done) !== this.#text.getUint8(done)) return false;
    return true;
  }
}

/** The ways in which earlier objects were laid out. */
export class JsonLayouts {
  /** Its `next` is the first gap of an object. */
  readonly root = new Gap(new Uint8Array(0), -1, -1);
  #gaps = 0;
  #missesWhenFull = 0;
  #isFull = false;

  /** Adds the object from `start` to `end`, whose members are in `fields`. */
  learn(bytes: Buffer, start: number, end: number, fields: Fields): void {
    if (this.#isFull && ++this.#missesWhenFull < missesToStartAfresh) return;
    if (this.#isFull) this.#forget();
    let before: Gap | undefined = this.root;
    let from = start;
    for (let index = 0; before && index < fields.count; index++) {
      const quoted = fields.kinds[index] === Kind.string || fields.kinds[index] === Kind.escaped ? 1 : 0;
      const text = bytes.subarray(from, (fields.starts[index] as number) - quoted);
      before = this.#after(
        before,
        text,
        (fields.keyStarts[index] as number) - from,
        (fields.keyEnds[index] as number) - from,
      );
      from = (fields.ends[index] as number) + quoted;
    }
    this.#isFull = !before || !this.#after(before, bytes.subarray(from, end), -1, -1);
  }

  /** Longer gaps come first, since one may start with another. Gives nothing if there is no room. */
  #after(before: Gap, text: Buffer, keyStart: number, keyEnd: number): Gap | undefined {
    const view = new DataView(text.buffer, text.byteOffset, text.length);
    let longer: Gap | undefined;
    let count = 0;
    for (let gap = before.next; gap; gap = gap.other, count++) {
      if (gap.length === text.length && gap.isAt(view, 0)) return gap;
      if (gap.length >= text.length) longer = gap;
    }
    if (this.#gaps === mostGaps || count === mostAlternatives || text.length > longestGap) return undefined;
    const added = new Gap(text, keyStart, keyEnd);
    added.other = longer ? longer.other : before.next;
    if (longer) longer.other = added;
    else before.next = added;
    this.#gaps++;
    return added;
  }

  #forget(): void {
    this.root.next = undefined;
    this.#gaps = 0;
    this.#missesWhenFull = 0;
  }
}
