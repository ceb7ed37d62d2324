import { deserialize, serialize } from 'node:v8';

// A key's stored state is JSON where JSON holds it exactly, which is quick. Otherwise it is in V8's own format, which
// carries a version, stays readable by later releases of Node, and begins with a byte that JSON cannot.
const v8Marker = 0xff;

export function encodeState(value: unknown): Buffer {
  return isPlain(value, new Set()) ? Buffer.from(JSON.stringify(value)) : serialize(value);
}

export function decodeState(bytes: Uint8Array): unknown {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return bytes[0] === v8Marker ? deserialize(buffer) : JSON.parse(buffer.toString());
}

function isPlain(value: unknown, seen: Set<unknown>): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || seen.has(value)) return false;
  seen.add(value);
  const items = Object.values(value);
  const isShapeKept = Array.isArray(value)
    ? items.length === value.length
    : Object.getPrototypeOf(value) === Object.prototype;
  return isShapeKept && items.every((item) => isPlain(item, seen));
}
