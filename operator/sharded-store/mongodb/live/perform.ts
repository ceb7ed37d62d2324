import type { Document, MongoClient } from 'mongodb';
import type { Access } from '../../engine.ts';
import type { Command, MemberCommand, RouterCommand } from '../commands.ts';
import { splitName } from '../declared.ts';
import { indexAt } from '../sets.ts';
import { isAtLeast } from '../versions.ts';
import { codeNameOf, connect, type Login, release } from './connections.ts';
import { saveUsers } from './users.ts';

const writeConcern = { w: 'majority' };
/** Long enough for another member to win the election. */
const abstainSeconds = 20;

export function loginFor(command: Command): Login {
  return isForMember(command) ? 'member' : 'admin';
}

function isForMember(command: Command): command is MemberCommand {
  return ['initiate', 'reconfigure', 'stepDown', 'saveUsers'].includes(command.kind);
}

export async function perform(command: Command, client: MongoClient, access: Access): Promise<void> {
  await (isForMember(command) ? tellMember(command, client, access) : tellRouter(command, client));
}

async function tellMember(command: MemberCommand, client: MongoClient, access: Access): Promise<unknown> {
  const admin = client.db('admin');
  switch (command.kind) {
    case 'initiate': {
      const members = command.hosts.map((host) => ({ _id: indexAt(host), host }));
      const config = { _id: command.set, members, ...(command.isConfig && { configsvr: true }) };
      return admin.command({ replSetInitiate: config }).catch(unless('AlreadyInitialized'));
    }
    case 'reconfigure': {
      const { config } = await admin.command({ replSetGetConfig: 1 });
      if (config.version !== command.version) return undefined;
      const next = { ...config, version: config.version + 1, members: changed(config.members, command) };
      return admin.command({ replSetReconfig: next, maxTimeMS: 30_000 });
    }
    case 'stepDown':
      for (const host of command.passOver) {
        const other = connect(host, 'member', access);
        await other
          .db('admin')
          .command({ replSetFreeze: abstainSeconds })
          .finally(() => release(other));
      }
      return admin
        .command({ replSetStepDown: abstainSeconds, secondaryCatchUpPeriodSecs: 10 })
        .catch(unless('NotWritablePrimary'));
    case 'saveUsers':
      return saveUsers(client, access);
  }
}

function changed(members: Document[], { change, member: host }: MemberCommand & { kind: 'reconfigure' }): Document[] {
  switch (change) {
    case 'add':
      return [...members, { _id: Math.max(...members.map(({ _id }) => _id)) + 1, host, votes: 0, priority: 0 }];
    case 'enfranchise':
      return members.map((member) => (member.host === host ? { ...member, votes: 1, priority: 1 } : member));
    case 'remove':
      return members.filter((member) => member.host !== host);
  }
}

async function tellRouter(command: RouterCommand, client: MongoClient): Promise<unknown> {
  const admin = client.db('admin');
  const [database, collection] = splitName('collection' in command ? command.collection : '');
  switch (command.kind) {
    case 'addShard':
      return admin.command({ addShard: `${command.shard}/${command.hosts.join(',')}`, name: command.shard });
    case 'removeShard':
      return admin.command({ removeShard: command.shard }).catch(unless('ShardNotFound'));
    case 'stopDraining':
      return admin.command({ stopShardDraining: command.shard });
    case 'movePrimary':
      return admin.command({ movePrimary: command.database, to: command.to });
    case 'moveCollection':
      return admin.command({ moveCollection: command.collection, toShard: command.to });
    case 'create':
      return client.db(database).command({ create: collection, writeConcern });
    case 'shard':
      await admin.command({ enableSharding: database });
      return admin.command({ shardCollection: command.collection, key: new Map(command.key) });
    case 'index': {
      const { key, unique, ...expiry } = command.index;
      // Named as a sink names it. The suffix lets a unique index stand beside the shard key's.
      const name = `${key.flat().join('_')}${unique ? '_unique' : ''}`;
      const indexes = [{ key: new Map(key), name, ...(unique && { unique }), ...expiry }];
      return client.db(database).command({ createIndexes: collection, indexes, writeConcern });
    }
    case 'setExpiry': {
      const index = { name: command.name, expireAfterSeconds: command.seconds };
      return client.db(database).command({ collMod: collection, index, writeConcern });
    }
    case 'setBalancer':
      return admin.command(command.on ? { balancerStart: 1 } : { balancerStop: 1 });
    case 'setCompatibility': {
      // 7.0 began to demand what 6.0 refuses as an unknown field.
      const confirmation = isAtLeast(command.series, '7.0') && { confirm: true };
      return admin.command({ setFeatureCompatibilityVersion: command.series, ...confirmation });
    }
  }
}

/** For the error that says that the work is already done. */
function unless(codeName: string): (error: unknown) => void {
  return (error) => {
    if (codeNameOf(error) !== codeName) throw error;
  };
}
