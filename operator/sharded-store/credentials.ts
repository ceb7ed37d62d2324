import { randomBytes } from 'node:crypto';
import { hidden } from '../../crds/credentials.ts';
import { adminSecretOf } from '../../crds/store-names.ts';
import { Refusal } from '../kube/cluster.ts';
import type { Objects } from '../kube/resources.ts';
import type { Turn } from './context.ts';
import type { Access, Store } from './engine.ts';
import { assertOurs, type Holdings } from './holdings.ts';
import { keptMetadata } from './retention.ts';
import { decoded, encoded } from './secret-values.ts';

const stall = (reason: string, message: string): Refusal => new Refusal({ reason, message, permanent: true });

/** Reads the store's credentials, or makes them if it has no volumes yet. Throws a Refusal. */
export async function credentialsOf(store: Store, holdings: Holdings, turn: Turn): Promise<Access> {
  const secret = holdings.admin ?? (await generate(store, holdings, turn));
  const { name } = secret.metadata;
  const values = decoded(secret.data);
  const value = (key: string): string => {
    if (values[key]) return values[key];
    throw stall('CredentialsLost', `The Secret "${name}" has no ${key}. Put it back as it was, from a copy.`);
  };
  if (value('engine') !== store.spec.engine) {
    const fix = holdings.claims.length > 0 ? 'So are the volumes: set engine back' : 'Delete it';
    throw stall('NameTaken', `The Secret "${name}" is from a ${values.engine} store. ${fix}, or rename the store.`);
  }
  return {
    admin: { username: value('username'), password: value('password') },
    application: { username: value('applicationUsername'), password: value('applicationPassword') },
    memberKey: value('memberKey'),
  };
}

/** For words that come from a database or its log. */
export function withoutCredentials(text: string, { admin, application, memberKey }: Access): string {
  return [admin.password, application.password, memberKey].reduce(
    (rest, value) => rest.replaceAll(value, hidden),
    text,
  );
}

/** One write that can only create, so whoever comes second gets the values of the first. */
async function generate(store: Store, { claims, sets }: Holdings, turn: Turn): Promise<Objects['Secret']> {
  const name = adminSecretOf(store.metadata.name);
  if (claims.length + sets.length > 0) {
    throw stall(
      'CredentialsLost',
      `The Secret "${name}" is gone, and the store's volumes take no other credentials. Put it back from a copy or from a running member's /etc/weir/credentials. To start empty, delete the store and its PersistentVolumeClaims.`,
    );
  }
  // Hexadecimal needs no quoting in a URI, in CQL or in a key file.
  const random = (): string => randomBytes(24).toString('hex');
  const data = encoded({
    engine: store.spec.engine,
    username: 'weir-admin',
    password: random(),
    applicationUsername: 'weir-app',
    applicationPassword: random(),
    memberKey: random(),
  });
  const metadata = keptMetadata(store, name);
  const secret = await turn.cluster.create<'Secret'>({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata,
    immutable: true,
    data,
  });
  assertOurs(secret, store);
  turn.did('CredentialsGenerated', `The store's credentials are in the Secret "${name}". Keep a copy of it.`);
  return secret;
}
