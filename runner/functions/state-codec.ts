import { deserialize, serialize } from 'node:v8';

// A key's stored state is JSON where JSON holds it exactly, which is quick. Otherwise it is in V8's own format, which
// carries a version, stays readable by later releases of Node, and begins with a byte that JSON cannot.
const v8Marker = 0xff;
const beyondAscii = /[\u0080-\uffff]/;
/** All but the ASCII that JSON writes as it is. */
const needsCare = /[^ !#-[\]-~]/;

/** Gives one character for each byte: a short string is far quicker to make and compare than a buffer. */
export function encodeState(value: unknown): string {
  // Node's JSON costs more to call than a short text or a number takes.
  if (typeof value === 'string' && !needsCare.test(value)) return `"${value}"`;
  if (!isPlain(value)) return serialize(value).toString('latin1');
  if (typeof value === 'number') return String(value);
  const json = JSON.stringify(value);
  return beyondAscii.test(json) ? Buffer.from(json).toString('latin1') : json;
}

export function decodeState(bytes: string): unknown {
  if (bytes.charCodeAt(0) === v8Marker) return deserialize(Buffer.from(bytes, 'latin1'));
  return JSON.parse(beyondAscii.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes);
}

function isPlain(value: unknown, met?: Set<unknown>): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || met?.has(value)) return false;
  const seen = (met ?? new Set()).add(value);
  const items = Object.values(value);
  const isShapeKept = Array.isArray(value)
    ? items.length === value.length
    : Object.getPrototypeOf(value) === Object.prototype;
  return isShapeKept && items.every((item) => isPlain(item, seen));
}
