import { createHash, randomBytes } from 'node:crypto';
import type { Store } from './documents.ts';
import { type Viewer, viewerNamed } from './users.ts';

export const sessionSeconds = 30 * 86_400;

export function newToken(): string {
  return randomBytes(32).toString('base64url');
}

export async function startSession(store: Store, userName: string): Promise<string> {
  const token = newToken();
  await store.sessions.insertOne({ _id: idOf(token), userName, expires: new Date(Date.now() + sessionSeconds * 1000) });
  return token;
}

export async function viewerOf(store: Store, token: string): Promise<Viewer | undefined> {
  const session = await store.sessions.findOne({ _id: idOf(token), expires: { $gt: new Date() } });
  return session ? viewerNamed(store, session.userName) : undefined;
}

export async function endSession(store: Store, token: string): Promise<void> {
  await store.sessions.deleteOne({ _id: idOf(token) });
}

/** A copy of the database must not let anyone in. */
function idOf(token: string): string {
  return createHash('sha256').update(token).digest('base64url');
}
