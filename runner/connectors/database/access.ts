import { engineNames } from '../../../crds/store-places.ts';
import type { DatabaseLocation } from '../../job.ts';
import { type Login, loginOf } from '../secrets/login.ts';
import { type Environment, type Secret, secretsIn, variablesSecret } from '../secrets/secret.ts';
import { holdsCertificates, type Tls, tlsOf, wantsTls } from '../secrets/tls.ts';
import { storeAccess } from './store-access.ts';

/** What a client needs to be let in. It holds credentials, so it is never part of an error or a log. */
export interface DatabaseAccess {
  readonly servers: readonly string[];
  /** Names the servers in messages, as in "MongoDB at host:27017". */
  readonly at: string;
  readonly tls?: Tls;
  readonly login?: Login;
  readonly secret?: Secret;
  /** The ways out of a mismatch with the server, in the terms in which the user set things. */
  readonly advice: { readonly addTls: string; readonly dropTls: string; readonly addLogin: string };
}

export async function databaseAccess(
  place: DatabaseLocation,
  environment: Environment = process.env,
): Promise<DatabaseAccess> {
  if (place.store !== undefined) return storeAccess(place.store, place.kind, environment);
  const { servers = [] } = place;
  const at = `${engineNames[place.kind]} at ${servers.join(', ')}`;
  const accessWith = (tls: boolean, logsIn: boolean, secret?: Secret, caSecret?: Secret) => ({
    servers,
    at,
    secret,
    tls: tls ? tlsOf(secret, caSecret, `TLS with ${at}`) : undefined,
    login: secret && logsIn ? loginOf(secret, `Logging in to ${at}`) : undefined,
  });
  if (place.fromEnvironment) {
    const prefix = `WEIR_${place.kind.toUpperCase()}`;
    const variables = variablesSecret(environment, prefix);
    const advice = {
      addTls: `Set ${prefix}_TLS=true`,
      dropTls: `Set ${prefix}_TLS=false`,
      addLogin: `Set ${prefix}_USERNAME and ${prefix}_PASSWORD`,
    };
    return { ...accessWith(wantsTls(variables), holdsLogin(variables), variables), advice };
  }
  const [secret, caSecret] = await Promise.all(
    [place.secret, place.caSecret].map((name) => (name === undefined ? undefined : secretsIn(environment)(name))),
  );
  const tls = place.tls === true;
  // A Secret that gives nothing at all is a mistake, which the missing username reports.
  const logsIn = secret !== undefined && (holdsLogin(secret) || !(tls && holdsCertificates(secret)));
  const advice = {
    addTls: 'Add "tls: true" beside the servers',
    dropTls: 'Remove "tls: true"',
    addLogin: 'Name a secret with a username and a password beside the servers',
  };
  return { ...accessWith(tls, logsIn, secret, caSecret), advice };
}

function holdsLogin(secret: Secret): boolean {
  return Boolean(secret.get('username') || secret.get('password'));
}
