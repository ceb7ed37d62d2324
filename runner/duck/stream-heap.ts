import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** For both halves of the young generation. V8 would let it grow to four times this. */
const enoughYoungBytes = 8 * 1024 * 1024;

/** V8 complains aloud of a flag that it does not know, and later versions size their heap in other ways. */
const knowsFlags = Number.parseInt(process.versions.v8, 10) <= 12;

/** Fits V8's heap to a stream, which has few objects, goes through many buffers, and should stay small. */
export class StreamHeap {
  #mayGrow = true;

  constructor() {
    // Buffers count against the heap's next limit, so a small heap would be collected in full for every few megabytes.
    setFlag('--heap-growing-percent=300');
    // A full collection would drop the shapes of short-lived objects, and with them the compiled code of hot loops.
    setFlag('--retain-maps-for-n-gc=1000');
  }

  /**
   * The young generation's limit is fixed before a program starts, but not the factor by which it grows. Call this
   * often, since V8 also shrinks it in quiet times.
   */
  holdYoung(): void {
    const bytes = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space')?.space_size ?? 0;
    const mayGrow = bytes < enoughYoungBytes;
    if (mayGrow !== this.#mayGrow) setFlag(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
    this.#mayGrow = mayGrow;
  }
}

function setFlag(flag: string): void {
  if (knowsFlags) setFlagsFromString(flag);
}
