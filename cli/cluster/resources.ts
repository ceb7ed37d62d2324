import { type AnyJob, type Owner, selectorOf } from '../../operator/kube/ownership.ts';
import type { ClusterEvent, Selection } from './client.ts';

/** A job or a store. */
export type Resource = Owner;
export type { AnyJob };

export const shortKinds = { StreamJob: 'sj', BatchJob: 'bj', ShardedStore: 'store' } as const;

export interface EventSummary {
  readonly time: string;
  readonly type: string;
  readonly reason: string;
  readonly message: string;
  readonly count: number;
}

/** For `list` and `watch` of pods. */
export function podsOf(resource: Resource): Selection {
  const labels = Object.entries(selectorOf(resource)).map((label) => label.join('='));
  return { namespace: resource.metadata.namespace, labelSelector: labels.join() };
}

/** For `list` and `watch` of Events. */
export function eventsOf({ metadata }: Resource): Selection {
  return { namespace: metadata.namespace, fieldSelector: `involvedObject.uid=${metadata.uid}` };
}

/** The oldest first. */
export function summarizeEvents(events: readonly ClusterEvent[]): EventSummary[] {
  const timeOf = (event: ClusterEvent) => event.lastTimestamp ?? event.eventTime ?? event.metadata.creationTimestamp;
  // Times are whole seconds.
  const version = (event: ClusterEvent) => Number(event.metadata.resourceVersion);
  return events
    .toSorted((a, b) => Date.parse(timeOf(a)) - Date.parse(timeOf(b)) || version(a) - version(b))
    .map((event) => {
      const { type = 'Normal', reason = '', message = '', count = 1 } = event;
      return { time: timeOf(event), type, reason, message, count };
    });
}
