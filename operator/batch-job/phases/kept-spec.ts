import { createHash } from 'node:crypto';
import type { Run } from '../../../crds/schema/batch-job.ts';
import { hashedName } from '../../kube/names.ts';
import type { Desired } from '../../kube/resources.ts';
import type { Images } from '../../workers/image.ts';
import { configMapOf } from '../../workers/manifest.ts';
import type { JobContext } from '../../workers/observe.ts';
import { type BatchJob, currentRun, ledgerOf } from '../ledger.ts';

// A later phase's Job is made long after the first. A change of a scheduled job, or an upgrade of the operator, must
// not give one run two specs or two images. So both are kept in a ConfigMap.

export const keptSpecAnnotation = 'weir.dev/kept-spec';
const key = 'run.json';

/** What all Jobs of a run are made from. */
export interface Origin {
  readonly job: BatchJob;
  readonly images: Images;
}

/** In full, since whoever may write a ConfigMap must not get to write pods through it. */
const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex');

export function keptSpecName({ metadata }: BatchJob, digest: string): string {
  return hashedName(metadata.name, digest);
}

export function keptSpec({ job, images }: Origin): { digest: string; configMap: Desired<'ConfigMap'> } {
  const text = JSON.stringify({ version: 1, spec: job.spec, images });
  const digest = digestOf(text);
  return { digest, configMap: configMapOf(job, keptSpecName(job, digest), { [key]: text }) };
}

/** Nothing, if the ConfigMap is gone and the job has another spec by now. */
export async function recallOrigin(job: BatchJob, run: Run, context: JobContext): Promise<Origin | undefined> {
  const { cluster } = context;
  const name = keptSpecName(job, run.specDigest ?? '');
  const kept =
    cluster.owned('ConfigMap', job).find(({ metadata }) => metadata.name === name) ??
    (await cluster.fresh('ConfigMap', job, name));
  const text = kept?.data?.[key] ?? '';
  if (digestOf(text) === run.specDigest) {
    const { spec, images } = JSON.parse(text);
    return { job: { ...job, spec }, images };
  }
  return currentRun(job, ledgerOf(job))?.name === run.name ? { job, images: context.images } : undefined;
}
