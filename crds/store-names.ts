/** What the operator, the jobs and an application agree on about a ShardedStore. */

import { createHash } from 'node:crypto';

const longestName = 253;

/** `NAME-SUFFIX`. Where that would be too long, the name is cut and ends in a hash. */
function nameBeside(store: string, suffix: string): string {
  if (store.length + suffix.length < longestName) return `${store}-${suffix}`;
  const end = `-${createHash('sha256').update(store).digest('hex').slice(0, 10)}-${suffix}`;
  return store.slice(0, longestName - end.length).replace(/[.]$/, '') + end;
}

/** For applications and jobs. Keys: `engine`, `servers`, `host`, `port`, `username`, `password`, and more by engine. */
export function connectionSecretOf(store: string): string {
  return nameBeside(store, 'connection');
}

/** For the operator and the members. Keys: `engine`, `username`, `password`, `memberKey`, `applicationUsername`,
 * `applicationPassword`. */
export function adminSecretOf(store: string): string {
  return nameBeside(store, 'admin');
}

export const storePorts = { mongodb: 27017, cassandra: 9042 } as const;
