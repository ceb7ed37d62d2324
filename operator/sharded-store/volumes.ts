import { unappliedReasons } from '../../crds/rules/store-changes.ts';
import { hasStatus, isNamespaceEnding } from '../kube/client.ts';
import { amountOf } from '../kube/quantity.ts';
import type { Turn } from './context.ts';
import type { Store, Work } from './engine.ts';
import type { VolumeClaim } from './holdings.ts';

/** Somebody may have allowed it since. */
const askAgainMs = 60_000;

export function requestOf({ spec }: VolumeClaim): number {
  return amountOf(spec?.resources?.requests?.storage ?? 0);
}

/** Asks for the room that the spec wants, and tells what remains to be done. */
export async function growVolumes(store: Store, claims: readonly VolumeClaim[], turn: Turn): Promise<Work | undefined> {
  const { size } = store.spec.storage;
  const bound = claims.filter(({ metadata, status }) => status?.phase === 'Bound' && !metadata.deletionTimestamp);
  for (const claim of bound.filter((each) => requestOf(each) < amountOf(size))) {
    const refusal = await grow(claim, size, turn);
    if (refusal) return refusal;
  }
  const small = bound.find(({ status }) => amountOf(status?.capacity?.storage ?? size) < amountOf(size));
  return small && growthOf(small, size);
}

async function grow(claim: VolumeClaim, size: string, { cluster, session, now, did }: Turn): Promise<Work | undefined> {
  const { growthRefused } = session;
  if (growthRefused?.size === size && now() - growthRefused.at < askAgainMs) return growthRefused.work;
  const { metadata, spec } = claim;
  try {
    await cluster.patch(claim, { spec: { resources: { requests: { storage: size } } } });
    did('VolumeGrowing', `The claim ${metadata.name} now asks for ${size}.`);
    return undefined;
  } catch (error) {
    if (!hasStatus(error, 403, 422) || isNamespaceEnding(error)) throw error;
    const { message: said } = error as Error;
    const cause = said.includes('must support resize')
      ? `its storage class "${spec?.storageClassName ?? ''}" does not allow that. Set allowVolumeExpansion in the class`
      : `${said.replace(/^.* is (forbidden|invalid): /, '')}. Mend that`;
    const message = `The claim ${metadata.name} cannot grow to ${size}: ${cause}, or set storage.size back to ${spec?.resources?.requests?.storage}.`;
    const work: Work = { state: 'stalled', reason: unappliedReasons.cannotGrow, message };
    session.growthRefused = { size, at: now(), work };
    return work;
  }
}

function growthOf({ metadata, status }: VolumeClaim, size: string): Work {
  const failure = status?.conditions?.find(({ type }) => type.endsWith('ResizeError'));
  const subject = `The claim ${metadata.name} has ${status?.capacity?.storage} of ${size}`;
  if (failure) return { state: 'hindered', reason: 'VolumesGrowing', message: `${subject}: ${failure.message}` };
  const awaitsNode = status?.conditions?.some(({ type }) => type === 'FileSystemResizePending');
  const advice = awaitsNode
    ? 'its node. If the driver cannot grow a mounted volume, delete the pod'
    : 'the storage driver';
  return { state: 'progressing', reason: 'VolumesGrowing', message: `${subject}, and waits for ${advice}.` };
}
