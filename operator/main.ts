import { once, setMaxListeners } from 'node:events';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { pino } from 'pino';
import { reconcileBatchJob } from './batch-job/reconcile.ts';
import { ApiClient } from './kube/client.ts';
import { controller, type Reconcilers } from './kube/controller.ts';
import { LiveCluster } from './kube/live-cluster.ts';
import { WorkQueue } from './kube/queue.ts';
import { Metrics } from './metrics.ts';
import { statusServer } from './server.ts';
import type { StreamContext } from './stream-job/context.ts';
import { LoadMeter } from './stream-job/lag.ts';
import { reconcileStreamJob } from './stream-job/reconcile.ts';
import { removeState } from './stream-job/remove-state.ts';
import { askWorker } from './workers/reports.ts';

const statusPort = 8080;
/** Reconciles mostly wait for others, and a few that hang on a broker or a worker must not hold up the rest. */
const concurrency = 32;

async function main(env: NodeJS.ProcessEnv): Promise<void> {
  const log = pino({
    level: env.WEIR_LOG_LEVEL ?? 'info',
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });
  const images = { registry: env.WEIR_IMAGE_REGISTRY ?? '', tag: env.WEIR_IMAGE_TAG ?? '' };
  if (!images.tag || !(env.KUBECONFIG || env.KUBERNETES_SERVICE_HOST)) {
    log.fatal(
      'The chart runs the operator. Outside a pod it needs KUBECONFIG, WEIR_IMAGE_REGISTRY and WEIR_IMAGE_TAG.',
    );
    process.exitCode = 2;
    return;
  }
  const kubeConfig = new KubeConfig();
  if (env.KUBECONFIG) kubeConfig.loadFromDefault();
  else kubeConfig.loadFromCluster();

  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const stopped = once(stopping.signal, 'abort');
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stopping.abort());

  const metrics = new Metrics();
  const client = new ApiClient(kubeConfig, metrics.countRequest);
  const queue = new WorkQueue(concurrency);
  const cluster = new LiveCluster(client, log, (key) => queue.add(key));
  metrics.watch(cluster, queue);
  let ready = false;
  const server = statusServer(metrics.registry, () => ready).listen(statusPort);

  await cluster.start(stopping.signal);
  if (!stopping.signal.aborted) {
    const context: StreamContext = {
      cluster,
      images,
      askWorker,
      removeState,
      meter: new LoadMeter(),
      now: Date.now,
      startedAt: Date.now(),
    };
    const reconcilers: Reconcilers = {
      StreamJob: (job) => reconcileStreamJob(job, context),
      BatchJob: (job) => reconcileBatchJob(job, context),
    };
    queue.start(controller(cluster, reconcilers, log, metrics.observeReconcile));
    ready = true;
    log.info({ images }, 'the operator is running');
  }

  await stopped;
  await queue.stop();
  server.close().closeAllConnections();
  client.close();
  log.info('the operator has stopped');
}

await main(process.env);
