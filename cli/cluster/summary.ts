import type { ResourceKind } from '../../crds/api.ts';
import { conditionOf } from '../../operator/kube/conditions.ts';
import type { Resource } from './resources.ts';

/** `progressing` may mend itself, and `failing` needs somebody. */
export type Health = 'healthy' | 'progressing' | 'suspended' | 'failing';

export interface Summary {
  readonly kind: ResourceKind;
  readonly namespace: string;
  readonly name: string;
  readonly health: Health;
  /** One word, such as Running or ImageUnavailable. */
  readonly reason: string;
  /** The cause and the way out. */
  readonly message: string;
  /** What the spec asks, which may not have taken effect. */
  readonly suspended: boolean;
  readonly created: string;
}

export function summarize(resource: Resource): Summary {
  const { namespace, name, creationTimestamp: created } = resource.metadata;
  const suspended = resource.kind !== 'ShardedStore' && resource.spec.suspend === true;
  return { kind: resource.kind, namespace, name, ...standingOf(resource, suspended), suspended, created };
}

function standingOf(resource: Resource, suspended: boolean): Pick<Summary, 'health' | 'reason' | 'message'> {
  const verdict = conditionOf(resource, resource.kind === 'ShardedStore' ? 'Settled' : 'Ready');
  if (!verdict || verdict.observedGeneration !== resource.metadata.generation) {
    if (resource.metadata.deletionTimestamp) return { health: 'progressing', reason: 'Deleting', message: '' };
    const message = `The operator has not seen ${verdict ? 'the last change' : 'it'} yet. If this lasts, check that the operator runs and watches this namespace.`;
    return { health: 'progressing', reason: 'Pending', message };
  }
  const { reason, message } = verdict;
  const isTrue = (type: string): boolean => conditionOf(resource, type)?.status === 'True';
  if (isTrue('Stalled')) return { health: 'failing', reason, message };
  if (verdict.status !== 'True') return { health: 'progressing', reason, message };
  return { health: suspended ? 'suspended' : isTrue('Failed') ? 'failing' : 'healthy', reason, message };
}
