import { wordsOf } from './names.ts';

const versionName = /\b(version|ver|release|revision|rev|firmware|section|chapter|clause)( (no|number))?$/;
const codeName = /\b(id|code|key|sku|ref)$/;

/** How the numbers of one column of delimited text are written. That tells quantities from codes such as 1E5 and 1.10. */
export class WrittenNumbers {
  #hasPoint = false;
  #hasFraction = false;
  #hasBareExponent = false;
  #hasUnevenDecimals = false;
  #decimals = 0;
  /** The first that would lose a zero at its end. */
  #padded: string | undefined;

  /** Takes a field that holds a number. */
  add(bytes: Buffer, start: number, end: number): void {
    let point = -1;
    let last = start;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte === 0x2e) point = at;
      else if (byte > 0x39) {
        // Programs write 1e+05, 1e-5 or 1.0E5.
        if (point < 0 && (bytes[at + 1] as number) >= 0x30) this.#hasBareExponent = true;
        else this.#hasFraction = true;
        return;
      } else if (byte >= 0x30) last = at;
    }
    if (point < 0) return;
    const decimals = last - point;
    const endsInZero = bytes[last] === 0x30;
    this.#hasUnevenDecimals ||= this.#hasPoint && decimals !== this.#decimals;
    this.#hasFraction ||= decimals > 1 || !endsInZero;
    this.#hasPoint = true;
    this.#decimals = decimals;
    if (endsInZero && decimals > 1) this.#padded ??= bytes.toString('latin1', start, end).trim();
  }

  areCodes(column: string): boolean {
    if (this.#hasBareExponent && !this.#hasPoint && !this.#hasFraction) return true;
    if (!this.#hasPoint && !this.#hasBareExponent && !this.#hasFraction) return false;
    const words = wordsOf(column);
    // An id of 12.0 is a whole number from a tool that has no null for those.
    return versionName.test(words) || (codeName.test(words) && (this.#hasFraction || this.#hasBareExponent));
  }

  /** Prices all have the same number of decimals. Among uneven ones, a last zero may mean something. */
  caveat(column: string): string | undefined {
    if (this.#padded === undefined || !this.#hasUnevenDecimals) return undefined;
    return `${column} is read as numbers, so ${this.#padded} is ${Number(this.#padded)}. If it holds text, such as versions, declare columns, with ${column} as varchar.`;
  }
}
