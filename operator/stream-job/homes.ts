import { defaultJobId } from '../../crds/job-names.ts';
import { clusterOf } from '../../crds/kafka-places.ts';
import type { Home } from '../../crds/schema/stream-job.ts';
import type { Objects } from '../kube/resources.ts';

const mostHomes = 8;

export function idOf({ spec, metadata }: Objects['StreamJob']): string {
  return spec.id ?? defaultJobId(metadata.namespace, metadata.name);
}

/** Where the present spec keeps its state. A job that reads only files has no such place. */
export function homeOf(job: Objects['StreamJob']): Home | undefined {
  const kafka = job.spec.state?.kafka ?? job.spec.sources?.find((source) => source.kafka)?.kafka;
  return kafka && { id: idOf(job), ...clusterOf(kafka) };
}

export function isSameHome(a: Home, b: Home): boolean {
  return a.id === b.id && a.brokers.some((broker) => b.brokers.includes(broker));
}

/** The present home, and those that a changed id or broker has left behind. */
export function allHomes(job: Objects['StreamJob']): Home[] {
  const home = homeOf(job);
  const known = job.status?.homes ?? [];
  return home ? [...known.filter((other) => !isSameHome(other, home)), home].slice(-mostHomes) : known;
}
