import { createHash } from 'node:crypto';

const longestLabel = 63;

export function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 10);
}

/** A resource's name as a label value or a host name. One that has to be changed ends in a hash, to stay distinct. */
export function shortName(name: string, longest = longestLabel): string {
  if (name.length <= longest && !name.includes('.')) return name;
  const hash = hashOf(name);
  const start = name.replaceAll('.', '-').slice(0, longest - hash.length - 1);
  return `${start}-${hash}`;
}

/** A name that changes with `content`. */
export function hashedName(name: string, content: unknown): string {
  const hash = hashOf(content);
  return `${shortName(name, longestLabel - hash.length - 1)}-${hash}`;
}

/** Parts of a value may have been stored and read back, which sorts their fields. */
export function inOrder(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inOrder);
  if (typeof value !== 'object' || value === null) return value;
  const fields = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(fields.map(([name, field]) => [name, inOrder(field)]));
}
