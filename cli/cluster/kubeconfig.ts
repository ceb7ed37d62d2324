import { existsSync, readFileSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import type { KubeConfig } from '@kubernetes/client-node';
import { parse } from 'yaml';
import { didYouMean } from '../../crds/suggest.ts';
import { type ApiAccess, podAccess } from '../../operator/kube/config.ts';
import { messageOf } from '../../runner/errors.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { ClusterClient } from './client.ts';

/** kubectl's options of these names. */
export interface ClusterOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
  readonly namespace?: string;
}

/** Nothing says where a cluster is. */
export class NoCluster extends UsageError {}

const serviceAccount = '/var/run/secrets/kubernetes.io/serviceaccount';

/** Chooses as kubectl does, but never guesses an address. It sends nothing, and a wrong choice is a UsageError. */
export async function clientFromKubeconfig(options: ClusterOptions, env: NodeJS.ProcessEnv): Promise<ClusterClient> {
  const { kubeconfig, namespace } = options;
  if (namespace !== undefined && !/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(namespace)) {
    throw new UsageError([`--namespace ${namespace}: a namespace has up to 63 small letters, digits and dashes.`]);
  }
  requireLibrary();
  if (kubeconfig !== undefined && !existsSync(kubeconfig)) {
    throw new UsageError([`--kubeconfig ${kubeconfig}: there is no such file.`]);
  }
  const listed = kubeconfig === undefined ? (env.KUBECONFIG ?? '').split(delimiter).filter(Boolean) : [kubeconfig];
  const sought = listed.length > 0 ? listed : [join(env.HOME ?? homedir(), '.kube', 'config')];
  const files = sought.filter((file) => existsSync(file));
  if (files.length > 0) return clientOf(await merged(files), options, files.join(', '));

  if (env.KUBERNETES_SERVICE_HOST && !options.context && existsSync(join(serviceAccount, 'token'))) {
    const own = readFileSync(join(serviceAccount, 'namespace'), 'utf8').trim();
    return new ClusterClient(podAccess(env, serviceAccount), { namespace: namespace ?? own });
  }
  throw new NoCluster([
    `There is no kubeconfig at ${sought.join(' or ')}, so Weir knows of no cluster. Name one with --kubeconfig or KUBECONFIG. To run a job without a cluster, use weir run.`,
  ]);
}

function requireLibrary(): void {
  try {
    createRequire(import.meta.url).resolve('@kubernetes/client-node');
  } catch {
    throw new NoCluster([
      "This Weir has no Kubernetes client, as a job's image has none. Run the command where the weir package is installed.",
    ]);
  }
}

function clientOf(config: KubeConfig, options: ClusterOptions, files: string): ClusterClient {
  const names = config.contexts.map(({ name }) => name);
  const name = options.context ?? config.currentContext;
  const choice = names.length > 0 ? `Choose one with --context: ${names.join(', ')}.` : 'Add a cluster to it.';
  if (!name) throw new NoCluster([`${files} has no current context. ${choice}`]);
  const context = config.getContextObject(name);
  if (!context) throw new UsageError([`${files} has no context "${name}".${didYouMean(name, names)} ${choice}`]);
  config.setCurrentContext(name);
  if (!URL.canParse(config.getCurrentCluster()?.server ?? '')) {
    throw new UsageError([`${files}: the context "${name}" names no cluster with a server's URL. ${choice}`]);
  }
  return new ClusterClient(accessOf(config), { namespace: options.namespace ?? context.namespace, context: name });
}

function accessOf(config: KubeConfig): ApiAccess {
  const cluster = config.getCurrentCluster();
  let firstLogin: Promise<void> | undefined;
  return {
    getCurrentCluster: () => cluster,
    async applyToHTTPSOptions(options) {
      // As kubectl, which sends no login in the clear, such as to kubectl proxy.
      if (!cluster?.server.startsWith('https:')) return;
      // Requests that start together must not each run a login program, which may open a browser.
      if (firstLogin) await firstLogin.catch(() => {});
      const login = config.applyToHTTPSOptions(options);
      firstLogin ??= login;
      await login;
      // A token's file mostly ends with a line feed, which no header may hold.
      const headers = (options.headers ?? {}) as OutgoingHttpHeaders;
      if (typeof headers.Authorization === 'string') headers.Authorization = headers.Authorization.trim();
    },
  };
}

/** The library knows a user's tokenFile only as a setting of a provider. */
function withTokenFiles(text: string, folder: string): string {
  const config = parse(text, { uniqueKeys: false, logLevel: 'error', merge: true }) ?? {};
  for (const { user } of config.users ?? []) {
    if (user?.tokenFile) user['auth-provider'] ??= { config: { tokenFile: resolve(folder, user.tokenFile) } };
  }
  return JSON.stringify({ ...config, users: config.users ?? [] });
}

/** The first file to set a thing wins, where the library would refuse a name that comes twice. */
async function merged(files: readonly string[]): Promise<KubeConfig> {
  const { KubeConfig } = await import('@kubernetes/client-node/dist/config.js');
  const all = new KubeConfig();
  for (const file of files) {
    const one = new KubeConfig();
    try {
      const folder = dirname(resolve(file));
      one.loadFromString(withTokenFiles(readFileSync(file, 'utf8'), folder), { onInvalidEntry: 'filter' });
      one.makePathsAbsolute(folder);
    } catch (error) {
      // The lines after the first quote the file, which holds credentials.
      throw new UsageError([`${file} cannot be read as a kubeconfig: ${messageOf(error).split('\n')[0]}`]);
    }
    all.clusters.push(...one.clusters);
    all.users.push(...one.users);
    all.contexts.push(...one.contexts);
    all.currentContext ||= one.currentContext;
  }
  return all;
}
