import type { Document } from 'mongodb';
import type { Cluster } from './cluster.ts';
import { succeeded } from './failures.ts';
import type { Privilege } from './privileges.ts';
import type { Credential, Mechanism } from './scram.ts';

export interface UserName {
  readonly user: string;
  readonly db: string;
}

export interface User extends UserName {
  readonly credentials: Partial<Record<Mechanism, Credential>>;
  readonly inheritedRoles: readonly Document[];
  readonly inheritedPrivileges: readonly Privilege[];
}

/** The default of mongos's `userCacheInvalidationIntervalSecs`. */
const cacheMs = 30_000;

/** The users on the config servers. As with mongos, a change that was made elsewhere takes a while to show. */
export class Users {
  readonly #cluster: Cluster;
  readonly #known = new Map<string, { user: User; at: number }>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  async find(name: UserName): Promise<User | undefined> {
    const known = this.#known.get(`${name.db}.${name.user}`);
    if (!known) return this.#fetch(name);
    if (Date.now() - known.at > cacheMs) {
      known.at = Date.now();
      this.#fetch(name).catch(() => {});
    }
    return known.user;
  }

  forget(): void {
    this.#known.clear();
  }

  async #fetch({ user, db }: UserName): Promise<User | undefined> {
    const command = { usersInfo: { user, db }, showCredentials: true, showPrivileges: true, $db: 'admin' };
    const found = succeeded(await this.#cluster.onConfig(command)).get<User[]>('users')?.[0];
    if (found) this.#known.set(`${db}.${user}`, { user: found, at: Date.now() });
    else this.#known.delete(`${db}.${user}`);
    return found;
  }
}
