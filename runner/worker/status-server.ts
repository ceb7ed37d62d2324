import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { WorkerStatus } from '../../crds/worker.ts';
import { JobError, messageOf } from '../errors.ts';

interface Answer {
  readonly code: number;
  readonly body: string;
  readonly type?: string;
}

/** Serves what the kubelet, the operator and Prometheus ask of a worker. Without a host, on every address. */
export async function serveStatus(status: () => WorkerStatus, port: number, host?: string): Promise<Server> {
  const registry = metricsOf(status);
  const server = createServer((request, response) => {
    answer(request.url?.split('?')[0] ?? '', status(), registry)
      .catch((error): Answer => ({ code: 500, body: messageOf(error) }))
      .then(({ code, body, type = 'text/plain' }) => response.writeHead(code, { 'content-type': type }).end(body));
  });
  await once(server.listen({ port, host }), 'listening').catch((error) => {
    const message = `The worker cannot serve its status: ${messageOf(error)}. Free port ${port}.`;
    throw new JobError('StatusPortBusy', message, { permanent: false, cause: error });
  });
  return server;
}

async function answer(path: string, status: WorkerStatus, registry: Registry): Promise<Answer> {
  switch (path) {
    case '/status':
      return { code: 200, body: JSON.stringify(status), type: 'application/json' };
    case '/healthz':
      return { code: 200, body: 'ok\n' };
    case '/readyz':
      return { code: status.phase === 'running' || status.phase === 'finished' ? 200 : 503, body: `${status.phase}\n` };
    case '/metrics':
      return { code: 200, body: await registry.metrics(), type: registry.contentType };
    default:
      return { code: 404, body: 'A worker serves /status, /readyz, /healthz and /metrics.\n' };
  }
}

function metricsOf(status: () => WorkerStatus): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });

  for (const figure of ['read', 'rejected', 'late', 'written'] as const) {
    new Counter({
      name: `weir_rows_${figure}_total`,
      help: `Rows ${figure === 'late' ? 'found late' : figure} since this worker started.`,
      registers: [registry],
      collect() {
        this.reset();
        this.inc(status().rows[figure]);
      },
    });
  }

  // A worker's own totals start anew with each generation, which Prometheus takes as it takes a restart.
  for (const [use, help] of [
    ['busy', 'Time in which this worker was not waiting for records.'],
    ['writing', 'Time in which this worker was writing to sinks and committing.'],
  ] as const) {
    new Counter({
      name: `weir_${use}_seconds_total`,
      help,
      registers: [registry],
      collect() {
        this.reset();
        this.inc((status().load?.[`${use}Ms`] ?? 0) / 1000);
      },
    });
  }

  const gauge = (name: string, help: string, read: (status: WorkerStatus) => number | undefined) =>
    new Gauge({
      name,
      help,
      registers: [registry],
      collect() {
        const value = read(status());
        if (value !== undefined && Number.isFinite(value)) this.set(value);
        else this.remove();
      },
    });
  gauge('weir_tasks', 'Tasks that this worker runs.', ({ tasks }) => tasks);
  gauge('weir_lag_records', "Unread records in this worker's tasks.", ({ lag }) => lag);
  gauge(
    'weir_watermark_seconds',
    "The time up to which this worker's windows have closed, since the epoch.",
    ({ watermark }) => watermark && watermark / 1000,
  );
  return registry;
}
