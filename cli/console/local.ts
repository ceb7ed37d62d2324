import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import type { Admission } from '../../console/server/auth/gate.ts';
import { terminalLog } from '../../console/server/log.ts';
import { startLocalConsole } from '../../console/server/start.ts';
import { requireBuiltPages } from '../../console/server/static-files.ts';
import { messageOf } from '../../runner/errors.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import type { ClusterClient } from '../cluster/client.ts';
import { explainFailure } from '../cluster/failures.ts';
import { type ClusterOptions, clientFromKubeconfig, NoCluster } from '../cluster/kubeconfig.ts';
import { expandPlace, isFolder } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import { inputsOf } from './inputs.ts';

interface ConsoleOptions extends ClusterOptions {
  readonly input?: readonly string[];
  readonly port?: number;
  readonly cluster: boolean;
}

/** A kubeconfig often names a cluster that is gone, and that must not hold up work on files. */
const patienceMs = 4000;

export async function serveLocally(
  given: string,
  options: ConsoleOptions,
  packFolders: readonly string[],
): Promise<void> {
  requireBuiltPages();
  if (!isFolder(expandPlace(given))) {
    throw new UsageError([
      `${given} is not a folder. Name the one that holds your files, or give a file with --input.`,
    ]);
  }
  const setting = { folder: realpathSync(expandPlace(given)), inputs: inputsOf(options.input), packFolders };
  const terminal = new Terminal();
  const admission = await findCluster(options);
  const { user, context, cluster, clusterProblem } = admission;
  try {
    const log = terminalLog((message) => terminal.say(message));
    const served = await startLocalConsole({ setting, admission, port: options.port, log });
    const stopped = once(onStopSignals(), 'abort');
    terminal.say(`Files:   ${setting.folder}`);
    terminal.say(`Cluster: ${cluster ? `${context ?? cluster.client.server}, as ${user}` : 'none'}`);
    if (clusterProblem) terminal.say(`Warning: ${clusterProblem}`);
    terminal.say('Open this link, and keep it to yourself: it acts as you. Ctrl-C ends the console.');
    process.stdout.write(`${served.link}\n`);
    await stopped;
    await served.close();
  } finally {
    cluster?.client.close();
  }
}

/** A cluster that the user has asked for must answer. One that was only found need not. */
async function findCluster(options: ConsoleOptions): Promise<Admission> {
  const isAskedFor = [options.kubeconfig, options.context, options.namespace].some((value) => value !== undefined);
  if (!options.cluster) {
    if (isAskedFor) throw new UsageError(['--no-cluster does not go with --context, --kubeconfig or --namespace.']);
    return {};
  }
  let client: ClusterClient | undefined;
  let impatience: NodeJS.Timeout | undefined;
  try {
    client = await clientFromKubeconfig(options, process.env);
    const late = new Promise<never>((_, reject) => {
      const silence = Object.assign(new Error('No answer.'), { code: 'ETIMEDOUT' });
      if (!isAskedFor) impatience = setTimeout(reject, patienceMs, silence);
    });
    const { username } = await Promise.race([client.whoAmI(), late]);
    return { user: username, context: client.context, cluster: { client, namespace: client.namespace } };
  } catch (error) {
    client?.close();
    const failure = client ? explainFailure(error, client) : error;
    if (isAskedFor) throw failure;
    return failure instanceof NoCluster ? {} : { clusterProblem: messageOf(failure) };
  } finally {
    clearTimeout(impatience);
  }
}
