import { readFile } from 'node:fs/promises';
import type { RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';

/** Where the API server is and how to log in: the part of the library's KubeConfig that is used. */
export interface ApiAccess {
  getCurrentCluster(): { readonly server: string; readonly proxyUrl?: string } | null;
  applyToHTTPSOptions(options: RequestOptions): Promise<void>;
}

const tokenLastsMs = 60_000;

/** The cluster that KUBECONFIG names, or else that of this pod. */
export async function apiAccessOf(env: NodeJS.ProcessEnv): Promise<ApiAccess> {
  if (!env.KUBECONFIG) return podAccess(env, '/var/run/secrets/kubernetes.io/serviceaccount');
  // Only here, since it loads a model of every type in Kubernetes and would double the operator's memory.
  const { KubeConfig } = await import('@kubernetes/client-node/dist/config.js');
  const config = new KubeConfig();
  config.loadFromDefault();
  return config;
}

export function podAccess(env: NodeJS.ProcessEnv, folder: string): ApiAccess {
  const { KUBERNETES_SERVICE_HOST: host = '', KUBERNETES_SERVICE_PORT: port = '443' } = env;
  const read = (name: string): Promise<string> => readFile(join(folder, name), 'utf8');
  let known: { token: string; ca: string; at: number } | undefined;
  return {
    getCurrentCluster: () => ({ server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}` }),
    async applyToHTTPSOptions(options) {
      // The kubelet replaces both files.
      if (!known || performance.now() - known.at > tokenLastsMs)
        known = { token: (await read('token')).trim(), ca: await read('ca.crt'), at: performance.now() };
      options.ca = known.ca;
      options.headers = { ...options.headers, authorization: `Bearer ${known.token}` };
    },
  };
}
