import { randomUUID } from 'node:crypto';
import type { CacheOptions } from './kube/cache.ts';
import type { LeaseOptions } from './kube/election.ts';
import type { Images } from './workers/image.ts';

/** What the chart's values come to. */
export interface Settings {
  readonly images: Images;
  readonly cache: CacheOptions;
  /** Without it, this process is taken to be the only operator of its namespaces. */
  readonly lease?: LeaseOptions;
  readonly requestsPerSecond: number;
  readonly statusPort: number;
}

export class SettingsError extends Error {}

export function settingsOf(env: NodeJS.ProcessEnv): Settings {
  const list = (name: string): string[] => [...new Set(env[name]?.split(/[\s,]+/).filter(Boolean))];
  const count = (name: string, otherwise: number): number => {
    const value = env[name];
    if (value && !/^[1-9]\d{0,5}$/.test(value))
      throw new SettingsError(`${name} is "${value}". Give it a whole number above 0.`);
    return value ? Number(value) : otherwise;
  };

  if (!env.WEIR_IMAGE_TAG || !(env.KUBECONFIG || env.KUBERNETES_SERVICE_HOST)) {
    throw new SettingsError(
      'The chart runs the operator. Outside a pod it needs KUBECONFIG, WEIR_IMAGE_REGISTRY and WEIR_IMAGE_TAG.',
    );
  }
  const [, namespace, name] = env.WEIR_LEASE?.match(/^([^/]+)\/([^/]+)$/) ?? [];
  if (env.WEIR_LEASE && !name)
    throw new SettingsError(`WEIR_LEASE is "${env.WEIR_LEASE}". Write it as NAMESPACE/NAME.`);
  // A pod runs one container of a name at a time, so one that was restarted can take its own Lease back at once.
  const identity = env.WEIR_POD_NAME || randomUUID();
  const pullSecrets = list('WEIR_WORKER_PULL_SECRETS');
  const images = {
    registry: env.WEIR_IMAGE_REGISTRY ?? '',
    tag: env.WEIR_IMAGE_TAG,
    pullSecrets: pullSecrets.length > 0 ? pullSecrets : undefined,
  };

  return {
    images,
    cache: {
      namespaces: list('WEIR_WATCH_NAMESPACES'),
      excludedNamespaces: list('WEIR_EXCLUDE_NAMESPACES'),
      watchSeconds: count('WEIR_WATCH_SECONDS', 60),
    },
    lease: namespace && name ? { namespace, name, identity, seconds: count('WEIR_LEASE_SECONDS', 15) } : undefined,
    requestsPerSecond: count('WEIR_REQUESTS_PER_SECOND', 400),
    statusPort: count('WEIR_STATUS_PORT', 8080),
  };
}
