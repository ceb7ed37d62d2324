import type { V1DeploymentSpec } from '@kubernetes/client-node';
import { Refusal } from '../kube/cluster.ts';
import type { Cause, JobEvent } from '../kube/conditions.ts';
import { hashedName } from '../kube/names.ts';
import { ownedMetadata } from '../kube/ownership.ts';
import type { Desired, Objects, Raw } from '../kube/resources.ts';
import { configMapOf, manifestConfigMap } from '../workers/manifest.ts';
import type { JobContext } from '../workers/observe.ts';
import { usedSecrets } from '../workers/used-secrets.ts';
import { workerPods } from './deployment.ts';

type Job = Objects['StreamJob'];

/** Any new value restarts the workers, on the present default image, and tries a spec again that was rolled back. */
export const restartAnnotation = 'weir.dev/restart';

/**
 * The workers of one spec, as they were first built, kept in a ControllerRevision. They are never built again, so
 * neither a newer operator nor another default image restarts them, and a later spec can be undone.
 */
export interface Revision extends Required<Pick<Raw<V1DeploymentSpec>, 'strategy' | 'template'>> {
  readonly version: 1;
  readonly name: string;
  /** The first generation of the job that had this spec. */
  readonly generation: number;
  readonly manifest: { readonly name: string; readonly data?: Record<string, string> };
  /** A digest for each Secret that the workers use. */
  readonly secrets: Readonly<Record<string, string | undefined>>;
  /** Why the spec's manifest cannot be stored. All else is then the good revision's, and this one is never stored. */
  readonly refusal?: Cause;
}

export function findRevision(job: Job, name: string | undefined, { cluster }: JobContext): Revision | undefined {
  const stored = cluster.owned('ControllerRevision', job).find(({ metadata }) => metadata.name === name);
  // Labels can be copied, and a job that is made again has those of its namesake.
  const isOwn = stored?.metadata.ownerReferences?.some(({ uid }) => uid === job.metadata.uid);
  return isOwn ? (stored?.data as Revision | undefined) : undefined;
}

/** The revision that the job's spec and Secrets ask for, stored if it is new. */
export async function wantedRevision(job: Job, context: JobContext): Promise<{ wanted: Revision; events: JobEvent[] }> {
  const { cluster, images } = context;
  const { rollout, readyRevision } = job.status ?? {};
  const good = findRevision(job, readyRevision, context);
  const last = findRevision(job, rollout?.revision, context) ?? good;
  const secrets = await secretDigests(job, last, context);

  const name = revisionName(job, secrets);
  const stored = findRevision(job, name, context);
  const manifest = stored?.manifest ?? (await acceptedManifest(job, context));
  if (manifest instanceof Refusal) {
    // Workers that are being tried may have given up the state that the good ones need.
    if (!good || (rollout && !rollout.failure)) throw manifest;
    // The job must still be woken, scaled and suspended. Under another name, the spec gets its attempt once it is stored.
    const { reason, message } = manifest.fault;
    const refused = hashedName(job.metadata.name, [name, 'refused']);
    return { wanted: { ...good, name: refused, refusal: { reason, message } }, events: [] };
  }
  const wanted: Revision = stored ?? {
    version: 1,
    name,
    generation: job.metadata.generation ?? 0,
    manifest,
    secrets,
    ...workerPods(job, { manifestName: manifest.name, revision: name }, images),
  };
  if (!stored) await cluster.apply<'ControllerRevision'>(controllerRevision(job, wanted));

  const changed = Object.keys(secrets).filter(
    (secret) => ![undefined, secrets[secret]].includes(digestIn(last, secret)),
  );
  const events = changed.map((secret): JobEvent => {
    return {
      type: 'Normal',
      reason: 'SecretChanged',
      message: `The Secret "${secret}" has changed, so the workers restart.`,
    };
  });
  return { wanted, events };
}

/** The revision that was wanted last, if the spec or a Secret has changed since. */
export async function revisionBeforeChange(job: Job, context: JobContext): Promise<Revision | undefined> {
  const { rollout, readyRevision } = job.status ?? {};
  const last = findRevision(job, rollout?.revision, context) ?? findRevision(job, readyRevision, context);
  return last?.name === revisionName(job, await secretDigests(job, last, context)) ? undefined : last;
}

async function secretDigests(
  job: Job,
  last: Revision | undefined,
  { cluster }: JobContext,
): Promise<Revision['secrets']> {
  const secrets: Record<string, string | undefined> = {};
  // Workers that run go on while their Secret is gone, as it is for a moment when it is replaced.
  for (const name of usedSecrets(job.spec))
    secrets[name] = (await cluster.secretDigest(job, name)) ?? digestIn(last, name);
  return secrets;
}

async function acceptedManifest(job: Job, { cluster }: JobContext): Promise<Revision['manifest'] | Refusal> {
  try {
    const manifest = manifestConfigMap(job);
    // To learn of a refusal while the good revision can still be chosen. A first spec has none.
    if (job.status?.readyRevision) await cluster.apply<'ConfigMap'>(manifest);
    return { name: manifest.metadata.name, data: manifest.data };
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Whether the job's spec is that of `earlier`, and `wanted` differs from it only in the values of its Secrets. */
export function differsOnlyInSecrets(job: Job, wanted: Revision, earlier: Revision): boolean {
  const imageOf = ({ template }: Revision): string | undefined => template.spec?.containers[0]?.image;
  return revisionName(job, earlier.secrets) === earlier.name && imageOf(wanted) === imageOf(earlier);
}

export function manifestOf(job: Job, { manifest }: Revision): Desired<'ConfigMap'> {
  return configMapOf(job, manifest.name, manifest.data);
}

export async function pruneRevisions(
  job: Job,
  kept: readonly (string | undefined)[],
  { cluster }: JobContext,
): Promise<void> {
  for (const stored of cluster.owned('ControllerRevision', job)) {
    if (!kept.includes(stored.metadata.name)) await cluster.remove(stored);
  }
}

/** A field that a later CRD gives a default must be left out here, or the upgrade would restart every job. */
function revisionName({ metadata, spec }: Job, secrets: Revision['secrets']): string {
  const { workers, suspend, retainState, rolloutDeadline, ...ofPods } = spec;
  return hashedName(metadata.name, [metadata.uid, ofPods, secrets, metadata.annotations?.[restartAnnotation]]);
}

function digestIn(revision: Revision | undefined, secret: string): string | undefined {
  return revision && Object.hasOwn(revision.secrets, secret) ? revision.secrets[secret] : undefined;
}

function controllerRevision(job: Job, revision: Revision): Desired<'ControllerRevision'> {
  return {
    apiVersion: 'apps/v1',
    kind: 'ControllerRevision',
    metadata: ownedMetadata(job, revision.name),
    revision: revision.generation,
    data: revision,
  };
}
