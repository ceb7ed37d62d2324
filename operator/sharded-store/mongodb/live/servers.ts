import type { Document, MongoClient } from 'mongodb';
import type { ReplicaConfig, Server, Silence } from '../seen.ts';
import { codeNameOf, wordsOf } from './connections.ts';

/** A primary that steps down waits this long for a secondary to catch up. */
const closeBehindMs = 10_000;
const states: Readonly<Record<number, Server['state']>> = { 1: 'primary', 2: 'secondary', 10: 'removed' };

interface MemberStatus {
  readonly name: string;
  readonly state: number;
  readonly self?: boolean;
  readonly optimeDate?: Date;
}

export async function askRouter(client: MongoClient): Promise<Server> {
  return { state: 'router', version: (await client.db('admin').command({ buildInfo: 1 })).version };
}

export async function askMember(client: MongoClient): Promise<Server> {
  const ask = (command: Document): Promise<Document> => client.db('admin').command(command);
  const { version } = await ask({ buildInfo: 1 });
  let status: Document;
  try {
    status = await ask({ replSetGetStatus: 1 });
  } catch (error) {
    if (codeNameOf(error) === 'NotYetInitialized') return { state: await emptyOrLoading(client), version };
    if (codeNameOf(error) !== 'InvalidReplicaSetConfig') throw error;
    return { state: 'removed', version, config: configOf(await ask({ replSetGetConfig: 1 })) };
  }

  const state = states[status.myState] ?? 'syncing';
  if (state !== 'primary') return { state, version, config: configOf(await ask({ replSetGetConfig: 1 })) };
  // One that has just been elected takes no writes until it has caught up.
  const { isWritablePrimary } = await ask({ hello: 1 });
  const config = configOf(await ask({ replSetGetConfig: 1, ...(isWritablePrimary && { commitmentStatus: true }) }));
  if (!isWritablePrimary) return { state: 'syncing', version, config };
  return { state, version, config, term: Number(status.term), followers: followersIn(status.members) };
}

/** A server that is still reading its stored configuration also says that it has none. */
async function emptyOrLoading(client: MongoClient): Promise<Server['state']> {
  return (await client.db('local').collection('system.replset').findOne()) ? 'syncing' : 'empty';
}

function configOf({ config, commitmentStatus }: Document): ReplicaConfig {
  const members = (config.members as Document[]).map(({ host, votes }) => ({ host, votes: votes > 0 }));
  return { version: config.version, committed: commitmentStatus === true, members };
}

function followersIn(members: readonly MemberStatus[]): string[] {
  const timeOf = (member?: MemberStatus): number => member?.optimeDate?.getTime() ?? 0;
  const newest = timeOf(members.find(({ self }) => self));
  // An idle primary writes every ten seconds, and hears of its secondaries every two.
  const isClose = (member: MemberStatus): boolean => newest - timeOf(member) <= closeBehindMs + 2000;
  return members.filter((member) => member.state === 2 && isClose(member)).map(({ name }) => name);
}

export function silenceOf(error: unknown): Silence {
  const message = wordsOf(error);
  return { kind: /certificate|altnames|SSL routines/i.test(message) ? 'tls' : 'other', message };
}

/** The indexes that a primary is building, each as `database.collection/name`. */
export async function indexBuildsOn(client: MongoClient): Promise<string[]> {
  const { inprog } = await client.db('admin').command({ currentOp: 1, 'command.createIndexes': { $exists: true } });
  return (inprog as Document[]).flatMap(({ ns = '', command }) =>
    ((command.indexes ?? []) as Document[]).map(({ name }) => `${ns.split('.')[0]}.${command.createIndexes}/${name}`),
  );
}
