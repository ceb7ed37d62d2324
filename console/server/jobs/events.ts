import type { ClusterClient } from '../../../cli/cluster/client.ts';
import { type EventSummary, eventsOf, type Resource, summarizeEvents } from '../../../cli/cluster/resources.ts';
import type { Part } from './api.ts';
import { partOf } from './failures.ts';

const mostEvents = 100;

/** The newest first. */
export function readEvents(client: ClusterClient, resource: Resource): Promise<Part<EventSummary>> {
  const events = client.list('Event', eventsOf(resource));
  return partOf(
    events.then((all) => summarizeEvents(all).reverse().slice(0, mostEvents)),
    client,
  );
}
