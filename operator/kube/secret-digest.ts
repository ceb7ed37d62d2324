import { createHmac } from 'node:crypto';

/**
 * Tells whether a Secret's values have changed. It is keyed by the Secret's uid, which only its readers know, so that
 * those who can read the digest cannot try passwords against it.
 */
export function digestOf(uid: string, data: Readonly<Record<string, string>> = {}): string {
  const entries = Object.entries(data).sort(([a], [b]) => (a < b ? -1 : 1));
  return createHmac('sha256', uid).update(JSON.stringify(entries)).digest('hex').slice(0, 16);
}
