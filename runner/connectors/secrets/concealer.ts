import { hidden, passwordsIn, withoutPasswords } from '../../../crds/credentials.ts';

/** Parsers quote the start of a value, or a field of it. A shorter piece could be part of any sentence. */
const fragmentLength = 12;
const shortestValue = 4;
/** A shorter value is hidden only where it is a whole word. */
const shortestInWord = 8;
const longestEncoded = 4096;
const longestIndexed = 64 * 1024;
const rereadAfterMs = 1000;

/** As in a properties file, a JAAS line, a connection string or JSON. */
const assignment =
  /(?:pass(?:word|wd|phrase)|pwd|secret|token|key)["']?\s*[=:]\s*(?:"([^"]+)"|'([^']+)'|([^\s;,&]+))/gi;

/** Takes credentials out of texts: whole or in part, in either case, and as JSON, URLs and base64 write them. */
export class Concealer {
  readonly #read: () => readonly string[];
  readonly #values = new Set<string>();
  readonly #fragments = new Set<string>();
  readonly #short = new Set<string>();
  #readAt = Number.NEGATIVE_INFINITY;

  /** `read` is asked again from time to time, since Secrets are rotated. Former values stay hidden. */
  constructor(read: () => readonly string[]) {
    this.#read = read;
    this.#refresh();
  }

  conceal(text: string): string {
    this.#refresh();
    if (this.#values.size === 0) return withoutPasswords(text);
    const covered = this.#cover(folded(text));
    let result = '';
    let end = 0;
    for (let start = covered.indexOf(1); start >= 0; start = covered.indexOf(1, end)) {
      result += text.slice(end, start) + hidden;
      end = covered.indexOf(0, start);
    }
    return withoutPasswords(result + text.slice(end));
  }

  /** A 1 for each character to hide, and a 0 after the last. */
  #cover(text: string): Uint8Array {
    const covered = new Uint8Array(text.length + 1);
    for (let at = 0; at + fragmentLength <= text.length; at++) {
      if (this.#fragments.has(text.slice(at, at + fragmentLength))) covered.fill(1, at, at + fragmentLength);
    }
    for (const value of this.#short) {
      for (let at = text.indexOf(value); at >= 0; at = text.indexOf(value, at + 1)) {
        const inWord = /[a-z0-9]/.test(text.charAt(at - 1) + text.charAt(at + value.length));
        if (!inWord || value.length >= shortestInWord) covered.fill(1, at, at + value.length);
      }
    }
    return covered;
  }

  #refresh(): void {
    if (performance.now() - this.#readAt < rereadAfterMs) return;
    for (const value of this.#read()) {
      if (this.#values.has(value)) continue;
      this.#values.add(value);
      for (const form of partsOf(value.slice(0, longestIndexed)).flatMap(formsOf).map(folded)) {
        if (form.length < fragmentLength) this.#short.add(form);
        for (let at = 0; at + fragmentLength <= form.length; at++) {
          this.#fragments.add(form.slice(at, at + fragmentLength));
        }
      }
    }
    this.#readAt = performance.now();
  }
}

/** A value, and the passwords within it, which may be too short to be found as fragments. */
function partsOf(value: string): string[] {
  const assigned = [...value.matchAll(assignment)].map(([, double, single, bare]) => double ?? single ?? bare ?? '');
  return [value.trim(), ...assigned, ...passwordsIn(value)].filter(
    (part) => part.length >= shortestValue && !/^(true|false|null)$/i.test(part),
  );
}

function formsOf(value: string): string[] {
  if (value.length > longestEncoded) return [value];
  const bytes = Buffer.from(value);
  // Within a longer text, such as `user:password`, base64 depends on where in a group of three bytes the value starts.
  const within = [0, 1, 2]
    .map((skipped) => bytes.subarray(skipped, bytes.length - ((bytes.length - skipped) % 3)).toString('base64'))
    .filter((form) => form.length >= shortestInWord);
  const escaped = [JSON.stringify(value).slice(1, -1), encodeURIComponent(bytes.toString())];
  return [value, ...escaped, bytes.toString('base64'), ...within];
}

/** Only ASCII, whose length stays the same. */
function folded(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
