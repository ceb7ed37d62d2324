import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIP, isIPv6 } from 'node:net';
import { startSharedConsole } from '../../console/server/start.ts';
import { requireBuiltPages } from '../../console/server/static-files.ts';
import { takeOverOutput } from '../../crds/pod/log.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { inputsOf } from './inputs.ts';

/** The pod has no token of its own, so the chart mounts the cluster's certificate alone. */
const certificate = '/etc/weir/kubernetes/ca.crt';

export async function serveCluster(
  options: { readonly input?: readonly string[]; readonly port?: number },
  packFolders: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<void> {
  requireBuiltPages();
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = '443' } = env;
  if (!host || !existsSync(certificate)) {
    throw new UsageError(["--in-cluster is for the chart's pod. Install the chart with --set console.enabled=true."]);
  }
  const server = `https://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const setting = { inputs: inputsOf(options.input), ownNamespace: env.WEIR_NAMESPACE, packFolders };
  const proxies = proxiesIn(env.WEIR_CONSOLE_PROXIES);
  const log = takeOverOutput({ level: env.WEIR_LOG_LEVEL, env });
  const stopped = once(onStopSignals(), 'abort');
  const served = await startSharedConsole({
    setting,
    apiServer: async () => ({ server, ca: await readFile(certificate, 'utf8') }),
    host: isIPv6(host) ? '::' : '0.0.0.0',
    port: options.port ?? 8080,
    proxies,
    log,
  });
  await stopped;
  log.info('Stopping. Every session ends.');
  await served.close();
}

function proxiesIn(list = ''): string[] {
  const proxies = list.split(',').filter(Boolean);
  const wrong = proxies.find((proxy) => !isIP(proxy.replace(/\/\d{1,3}$/, '')));
  if (wrong === undefined) return proxies;
  throw new UsageError([`console.proxies: "${wrong}" is neither an address nor a range such as 10.0.0.0/8.`]);
}
