import { posix } from 'node:path';
import type { PodSettings } from '../../crds/schema/pod.ts';
import { type SecretPlaces, workerSecretsFolder } from '../../crds/worker.ts';

type Container = Pick<PodSettings, 'env' | 'envFrom' | 'volumeMounts'>;
type Volume = NonNullable<PodSettings['volumes']>[number];

/** A Secret that is mounted for the worker. Its name can be longer than a volume's. */
export interface SecretMount {
  readonly name: string;
  readonly mountPath: string;
  readonly secret: { readonly secretName: string; readonly defaultMode: number; readonly optional?: true };
}

const defaultMode = 0o440;

/** The Secrets of a job's places, where its connectors look for them. */
export function loginMounts(secretNames: readonly string[]): SecretMount[] {
  return secretNames.map((secretName, index) => ({
    name: `weir-secret-${index}`,
    mountPath: posix.join(workerSecretsFolder, secretName),
    secret: { secretName, defaultMode },
  }));
}

/** Nothing tells a worker which of its variables came from `envFrom`, so it gets those Secrets as files too. */
export function variableMounts({ envFrom = [] }: Container): SecretMount[] {
  return envFrom
    .flatMap(({ secretRef }) => secretRef ?? [])
    .map(({ name: secretName }, index) => ({
      name: `weir-variables-${index}`,
      mountPath: `${workerSecretsFolder}-variables/${index}`,
      secret: { secretName, defaultMode, optional: true },
    }));
}

/** Nothing for a container that is given no Secret. */
export function secretPlacesOf(container: Container, volumes: readonly Volume[] = []): SecretPlaces | undefined {
  const { env = [], volumeMounts = [] } = container;
  const mounts = volumeMounts.filter(({ name }) => volumes.some((volume) => volume.name === name && isSecret(volume)));
  const variables = env.filter(({ valueFrom }) => valueFrom?.secretKeyRef).map(({ name }) => name);
  const paths = [...mounts, ...variableMounts(container)].map(({ mountPath }) => posix.resolve('/', mountPath));
  return variables.length + paths.length > 0 ? { variables, paths } : undefined;
}

function isSecret({ secret, projected, csi }: Volume): boolean {
  const sources: unknown[] = Array.isArray(projected?.sources) ? projected.sources : [];
  return (
    secret !== undefined ||
    sources.some((source) => Object(source).secret ?? Object(source).serviceAccountToken) ||
    String(csi?.driver).startsWith('secrets-store')
  );
}
