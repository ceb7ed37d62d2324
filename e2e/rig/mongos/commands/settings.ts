import type { Document } from 'mongodb';
import { majority } from '../cluster.ts';
import { failure } from '../failures.ts';
import type { Need } from '../privileges.ts';
import { type Command, type Commands, onCluster, onDatabase, type Request } from './command.ts';

const asking = (needs: Command['needs']): Command => ({ needs, run: ({ cluster, body }) => cluster.onConfig(body) });

/** A change of users or roles, which also takes the right to grant or revoke the roles that it names. */
function changingUsers(action: string, onRoles = 'grantRole'): Command {
  const needs = ({ db, body }: Request): Need[] => [
    { action, db },
    ...(body.get<(string | Document)[]>('roles') ?? []).map((role) => ({
      action: onRoles,
      db: typeof role === 'string' ? db : role.db,
    })),
  ];
  return {
    needs,
    run: ({ cluster, users, body }) => cluster.onConfig(body.with(majority), {}).finally(() => users?.forget()),
  };
}

/** Commands that the config primary has under the same name. */
export const settingsCommands: Commands = {
  createUser: changingUsers('createUser'),
  updateUser: changingUsers('changePassword'),
  dropUser: changingUsers('dropUser'),
  dropAllUsersFromDatabase: changingUsers('dropUser'),
  grantRolesToUser: changingUsers('grantRole'),
  revokeRolesFromUser: changingUsers('revokeRole', 'revokeRole'),
  createRole: changingUsers('createRole'),
  updateRole: changingUsers('revokeRole'),
  dropRole: changingUsers('dropRole'),
  grantRolesToRole: changingUsers('grantRole'),
  revokeRolesFromRole: changingUsers('revokeRole', 'revokeRole'),
  grantPrivilegesToRole: changingUsers('grantRole'),
  revokePrivilegesFromRole: changingUsers('revokeRole'),
  usersInfo: asking(onDatabase('viewUser')),
  rolesInfo: asking(onDatabase('viewRole')),
  invalidateUserCache: {
    adminOnly: true,
    needs: onCluster('invalidateUserCache'),
    run({ users }) {
      users?.forget();
      return {};
    },
  },
  getDefaultRWConcern: asking(onCluster('getDefaultRWConcern')),
  setDefaultRWConcern: asking(onCluster('setDefaultRWConcern')),
  setFeatureCompatibilityVersion: {
    needs: onCluster('setFeatureCompatibilityVersion'),
    run: ({ cluster, body }) => cluster.onConfig(body.with(majority)),
  },
  getParameter: {
    adminOnly: true,
    needs: onCluster('getParameter'),
    run() {
      // Also the real one's answer for featureCompatibilityVersion, which only mongod has.
      throw failure('InvalidOptions', 'no option found to get');
    },
  },
};
