import { devNull } from 'node:os';
import { resolve } from 'node:path';
import { openPassage } from '../../../../cli/cluster/reach/passage.ts';
import { secretsFolderVariable } from '../../../../crds/worker.ts';
import type { Environment } from '../../../../runner/connectors/secrets/secret.ts';
import { isS3, type Location } from '../../../../runner/job.ts';
import { clusterOf } from '../../refusal.ts';
import type { NamedInput } from '../engine/messages.ts';
import type { Catalogue } from './catalogue.ts';
import type { NamedSource } from './plain-query.ts';

/** A job's author chooses the server of its bucket, which must never be shown the identity of this machine or its user. */
const noCloudIdentity = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_CONFIG_FILE: devNull,
};

/** Checks the visitor's rights anew, and gives each source the variables that reach it for as long as `work` takes. */
export async function withAccess<Result>(
  catalogue: Catalogue,
  sources: readonly NamedSource[],
  own: Environment,
  work: (inputs: NamedInput[]) => Promise<Result>,
): Promise<Result> {
  const { visitor, namespace } = catalogue;
  const places = sources.filter(({ owner }) => owner === 'cluster').map(({ readable }) => readable.location);
  const from = visitor.inCluster ? 'inside' : 'outside';
  const passage =
    places.length > 0 ? await openPassage(clusterOf(visitor).client, { namespace, places, from }) : undefined;
  const ofCluster = { ...passage?.environment, ...noCloudIdentity };
  const inputs = sources.map(({ name, readable, owner }) => ({
    ...readable,
    name,
    environment: owner === 'cluster' ? ofCluster : variablesFor(readable.location, own),
  }));
  try {
    return await work(inputs);
  } finally {
    await passage?.close();
  }
}

/** Those of the console's variables that a place's connector reads. */
export function variablesFor(location: Location, environment: Environment): Environment {
  const patterns: RegExp[] = [];
  if ('fromEnvironment' in location) patterns.push(new RegExp(`^WEIR_${location.kind.toUpperCase()}_`));
  if (['secret', 'caSecret', 'store'].some((field) => field in location)) patterns.push(/^WEIR_SECRET(S$|_)/);
  if (location.kind === 'file' && isS3(location.path)) patterns.push(/^(AWS_|HOME$|PATH$)/);
  const needed = Object.entries(environment).filter(([name]) => patterns.some((pattern) => pattern.test(name)));
  const isPath = (name: string): boolean => name === secretsFolderVariable || name.endsWith('_FILE');
  return Object.fromEntries(needed.map(([name, value]) => [name, value && isPath(name) ? resolve(value) : value]));
}
