// The operator loads this file, so nothing in it may load DuckDB.
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { JobError } from '../errors.ts';
import type { Address } from './kafka/wire/address.ts';
import type { Environment } from './secrets/secret.ts';

/** Names a local socket. It is set for a process that reads a job's servers from somewhere else than the job's pods. */
export const routesVariable = 'WEIR_ROUTES';

export type RouteAnswer = Address | { readonly reason: string; readonly message: string };

export function isRouted(environment: Environment = process.env): boolean {
  return Boolean(environment[routesVariable]);
}

/** What to dial for a server. Its certificate must still be that of its own name. */
export async function routeTo({ host, port }: Address, environment: Environment = process.env): Promise<Address> {
  const path = environment[routesVariable];
  if (!path) return { host, port };
  const answer = (await json(connect(path).end(JSON.stringify({ host, port })))) as RouteAnswer;
  if ('reason' in answer) throw new JobError(answer.reason, answer.message, { permanent: true });
  return answer;
}
