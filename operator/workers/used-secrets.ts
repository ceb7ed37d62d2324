import { secretNames } from '../../crds/kafka-places.ts';
import type { AnyJob } from '../kube/ownership.ts';

/** The Secrets whose values reach a job's containers: those of its places, variables and volumes. */
export function usedSecrets(spec: AnyJob['spec']): string[] {
  const containers = [spec, ...(spec.initContainers ?? [])];
  const variables = containers.flatMap(({ env = [], envFrom = [] }) => [
    ...env.map(({ valueFrom }) => valueFrom?.secretKeyRef?.name),
    ...envFrom.map(({ secretRef }) => secretRef?.name),
  ]);
  const volumes = (spec.volumes ?? []).flatMap(({ secret, projected }) => [
    secret?.secretName,
    // Nothing has checked the inside of a projected volume yet.
    ...[projected?.sources].flat().map((source) => Object(source).secret?.name),
  ]);
  const names = [...secretNames(spec), ...variables, ...volumes].filter((name) => typeof name === 'string');
  return [...new Set(names)].sort();
}
