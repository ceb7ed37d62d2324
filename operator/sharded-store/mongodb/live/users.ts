import { createHmac } from 'node:crypto';
import type { Db, Document, MongoClient } from 'mongodb';
import type { Access } from '../../engine.ts';

const readerRole = 'weirShardingReader';
const writeConcern = { w: 'majority', wtimeout: 30_000 };

/** A backup needs the shard keys, and a reader that splits its work needs the chunks. */
const readerPrivileges = ['collections', 'chunks', 'shards', 'databases'].map((collection) => ({
  resource: { db: 'config', collection },
  actions: ['find'],
}));

function usersOf({ admin, application, memberKey }: Access) {
  return [
    { ...admin, roles: ['root'] },
    { ...application, roles: ['readWriteAnyDatabase', readerRole] },
  ].map(({ username, password, roles }) => {
    // Tells whether the Secret has changed, and nothing to one who lacks the members' key.
    const weirSeal = createHmac('sha256', memberKey)
      .update(JSON.stringify([password, roles]))
      .digest('hex');
    return { username, settings: { pwd: password, roles, customData: { weirSeal } } };
  });
}

async function userNamed(admin: Db, username: string): Promise<Document | undefined> {
  return (await admin.command({ usersInfo: username })).users[0];
}

export async function hasUsers(configPrimary: MongoClient, access: Access): Promise<boolean> {
  for (const { username, settings } of usersOf(access)) {
    const user = await userNamed(configPrimary.db('admin'), username);
    if (user?.customData?.weirSeal !== settings.customData.weirSeal) return false;
  }
  return true;
}

/** The config servers hold the users of the whole store. Shards have none, so only members can log in to them. */
export async function saveUsers(configPrimary: MongoClient, access: Access): Promise<void> {
  const admin = configPrimary.db('admin');
  const { roles } = await admin.command({ rolesInfo: readerRole });
  const saveRole = roles.length > 0 ? 'updateRole' : 'createRole';
  await admin.command({ [saveRole]: readerRole, privileges: readerPrivileges, roles: [], writeConcern });
  for (const { username, settings } of usersOf(access)) {
    const save = (await userNamed(admin, username)) ? 'updateUser' : 'createUser';
    await admin.command({ [save]: username, ...settings, writeConcern });
  }
}
