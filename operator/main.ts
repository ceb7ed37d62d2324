import type { Logger } from 'pino';
import { takeOverOutput } from '../crds/pod/log.ts';
import { ApiClient } from './kube/client.ts';
import { apiAccessOf } from './kube/config.ts';
import { Election } from './kube/election.ts';
import { Term } from './kube/term.ts';
import { Leader } from './leader.ts';
import { Metrics } from './metrics.ts';
import { statusServer } from './server.ts';
import { SettingsError, settingsOf } from './settings.ts';

async function operate(env: NodeJS.ProcessEnv, log: Logger): Promise<void> {
  const settings = settingsOf(env);
  const stopping = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stopping.abort());

  const access = await apiAccessOf(env);
  const metrics = new Metrics();
  const leader = new Leader(access, settings, log, metrics);
  // With a client of its own, so that renewals never wait behind reconciles.
  const election = settings.lease && new Election(new ApiClient(access), log, settings.lease);
  metrics.watch(leader);
  statusServer(metrics.registry, () => leader.isReady || election?.isStandingBy === true).listen(settings.statusPort);

  const lead = (term: Term): Promise<void> => leader.serve(term, stopping.signal);
  await (election ? election.run(lead, stopping.signal) : lead(new Term()));
  log.info('the operator has stopped');
}

async function main(env: NodeJS.ProcessEnv): Promise<number> {
  const log = takeOverOutput({ level: env.WEIR_LOG_LEVEL, env });
  // Left to Node, the error would be printed as plain text.
  process.on('uncaughtException', (error) => {
    log.fatal({ err: error }, 'the operator has crashed');
    process.exit(1);
  });
  try {
    await operate(env, log);
    return 0;
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    log.fatal(error.message);
    return 2;
  }
}

// At once, so that a reconcile that hangs on a broker cannot outlive the Lease.
process.exit(await main(process.env));
