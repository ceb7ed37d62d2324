import { connectionSecretOf } from '../../../crds/store-names.ts';
import { type EngineKind, engineNames, wrongEngine } from '../../../crds/store-places.ts';
import { secretsFolderVariable } from '../../../crds/worker.ts';
import { JobError } from '../../errors.ts';
import { loginOf } from '../secrets/login.ts';
import { type Environment, missingKey, secretError, secretsIn } from '../secrets/secret.ts';
import { tlsOf } from '../secrets/tls.ts';
import type { DatabaseAccess } from './access.ts';

/** The way into a ShardedStore, from its connection Secret alone. */
export async function storeAccess(name: string, engine: EngineKind, environment: Environment): Promise<DatabaseAccess> {
  const secretName = connectionSecretOf(name);
  const secret = await secretsIn(environment)(secretName);
  const [actual, listed] = [secret.get('engine')?.trim(), secret.get('servers')?.trim()];
  if (!actual && !listed) {
    throw secretError(
      `The store "${name}" is reached through the Secret "${secretName}", which is not here. Put its keys as files in $${secretsFolderVariable}/${secretName}, or set ${secret.describe('servers')}, ${secret.describe('username')} and ${secret.describe('password')}. To run without the store, pass --input NAME=WHERE or --output WHERE.`,
    );
  }
  if ((actual === 'mongodb' || actual === 'cassandra') && actual !== engine) {
    throw new JobError('WrongEngine', wrongEngine({ name, engine }, actual), { permanent: true });
  }
  if (!listed) throw missingKey(secret, 'servers', `Reaching the store "${name}"`);

  const servers = listed.split(',').map((server) => server.trim());
  if (!servers.every((server) => /^([\w.-]+|\[[\da-f:.]+\]):\d{1,5}$/i.test(server))) {
    throw secretError(`Write ${secret.describe('servers')} as host:port, with commas between several servers.`);
  }
  const at = `${engineNames[engine]} store "${name}"`;
  const hasLogin = secret.get('username') || secret.get('password');
  return {
    servers,
    at,
    secret,
    tls: secret.get('ca.crt') ? tlsOf(secret, undefined, `TLS with ${at}`) : undefined,
    login: hasLogin ? loginOf(secret, `Logging in to ${at}`) : undefined,
    advice: {
      addTls: `Give its CA as ${secret.describe('ca.crt')}`,
      dropTls: `Remove ${secret.describe('ca.crt')}`,
      addLogin: `Give ${secret.describe('username')} and ${secret.describe('password')}`,
    },
  };
}
