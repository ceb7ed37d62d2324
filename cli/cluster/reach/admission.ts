import { apiGroup } from '../../../crds/api.ts';
import { connectionSecretOf } from '../../../crds/store-names.ts';
import type { Objects } from '../../../operator/kube/resources.ts';
import { JobError } from '../../../runner/errors.ts';
import { isDatabase, isS3, type Location } from '../../../runner/job.ts';
import { describePlace } from '../../../runner/manifest/place.ts';
import { type ClusterClient, hasStatus } from '../client.ts';

/** Where this process runs. From `outside` the cluster, the API server carries each connection, and so guards it. */
export type Vantage = 'inside' | 'outside';

/** The Secrets that the places name, if the user may read the places' rows. */
export async function admit(
  client: ClusterClient,
  namespace: string,
  places: readonly Location[],
  from: Vantage,
): Promise<Objects['Secret'][]> {
  for (const place of places) refuseLocal(place, from);
  const open = places.find((place) => loginSecretOf(place) === undefined);
  if (open && from === 'inside' && !(await mayReachServers(client, namespace))) {
    throw refusal(
      'Forbidden',
      `No Secret guards ${describePlace(open)}, so reading it takes the right to create jobs, or to forward ports, in the namespace "${namespace}". Ask an administrator for one of them.`,
    );
  }
  const names = places.flatMap((place) => [loginSecretOf(place), 'caSecret' in place ? place.caSecret : undefined]);
  const distinct = [...new Set(names)].filter((name) => name !== undefined);
  return Promise.all(distinct.map((name) => readSecret(client, namespace, name)));
}

function loginSecretOf(place: Location): string | undefined {
  if (place.kind === 'standard') return undefined;
  return isDatabase(place) && place.store !== undefined ? connectionSecretOf(place.store) : place.secret;
}

/** What only the job's own pods have must not be taken for this process's disk or cloud identity. */
function refuseLocal(place: Location, from: Vantage): void {
  if (place.kind === 'standard' || (place.kind === 'file' && !isS3(place.path))) {
    throw refusal('OutOfReach', `${describePlace(place)} is in the job's pods, and cannot be read from elsewhere.`);
  }
  // An endpoint is the choice of the job's author, and must not be sent the reader's own keys.
  if (place.kind === 'file' && place.secret === undefined && (from === 'inside' || place.endpoint !== undefined)) {
    throw refusal(
      'OutOfReach',
      `${place.path} is read with the identity of the job's pods. Name a secret beside it to read it here.`,
    );
  }
}

async function mayReachServers(client: ClusterClient, namespace: string): Promise<boolean> {
  const rights = [
    { group: apiGroup, resource: 'streamjobs' },
    { group: apiGroup, resource: 'batchjobs' },
    { resource: 'pods', subresource: 'portforward' },
  ];
  return (await Promise.all(rights.map((right) => client.may({ ...right, verb: 'create', namespace })))).includes(true);
}

function readSecret(client: ClusterClient, namespace: string, name: string): Promise<Objects['Secret']> {
  const secret = `the Secret "${name}" in the namespace "${namespace}"`;
  return client.get('Secret', namespace, name).catch((error) => {
    if (hasStatus(error, 403)) {
      throw refusal('Forbidden', `These rows take the right to get ${secret}. Ask an administrator for it.`);
    }
    if (!hasStatus(error, 404)) throw error;
    throw refusal(
      'SecretMissing',
      `These rows are reached with ${secret}, which does not exist. Create it, or wait for the store that makes it.`,
    );
  });
}

function refusal(reason: string, message: string): JobError {
  return new JobError(reason, message, { permanent: true });
}
