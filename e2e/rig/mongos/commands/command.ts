import type { Document } from 'mongodb';
import type { Clock } from '../clock.ts';
import type { Cluster } from '../cluster.ts';
import type { Member } from '../member.ts';
import type { Placements } from '../placement.ts';
import type { Need } from '../privileges.ts';
import type { RawDocument } from '../raw-document.ts';
import type { UserName, Users } from '../users.ts';

export interface OpenCursor {
  readonly member: Member;
  /** It belongs to the member's routing code, and not to its own collections. */
  readonly routed: boolean;
  readonly owner?: UserName;
  /** The session and database that a `getMore` must name. */
  readonly origin: RawDocument;
}

/** What all connections share. */
export interface Router {
  readonly cluster: Cluster;
  readonly clock: Clock;
  readonly placements: Placements;
  /** Absent when access control is off. */
  readonly users?: Users;
  readonly cursors: Map<string, OpenCursor>;
  /** That of the mongod beside it, as a mongos of the same release would give. */
  readonly buildInfo: RawDocument;
}

export interface Client {
  readonly id: number;
  user?: UserName;
  /** The next step of a login. */
  conversation?: (payload: string) => Document;
}

export interface Request extends Router {
  readonly client: Client;
  readonly name: string;
  /** The value of the first field: mostly a collection's name. */
  readonly target: string;
  readonly db: string;
  /** `db.target`. */
  readonly namespace: string;
  readonly body: RawDocument;
  readonly sequences: readonly Buffer[];
  may(need: Need): boolean;
}

export interface Command {
  readonly adminOnly?: boolean;
  readonly needs: 'nothing' | 'login' | ((request: Request) => Need[]);
  run(request: Request): Promise<Document | RawDocument> | Document | RawDocument;
}

export type Commands = Readonly<Record<string, Command>>;

export const onCluster = (action: string) => (): Need[] => [{ action }];
export const onDatabase =
  (action: string) =>
  ({ db }: Request): Need[] => [{ action, db }];
export const onCollection =
  (...actions: string[]) =>
  ({ db, target }: Request): Need[] =>
    actions.map((action) => ({ action, db, collection: target }));
