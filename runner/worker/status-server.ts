import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';
import { JobError, messageOf } from '../errors.ts';
import { workerMetrics } from './metrics.ts';
import type { Observer } from './observer.ts';

export type Conceal = (text: string) => string;

interface Answer {
  readonly code: number;
  readonly body: string;
  readonly type?: string;
}

/** Serves what the kubelet, the operator, the console and Prometheus ask of a worker. Without a host, on every address. */
export async function serveStatus(observer: Observer, conceal: Conceal, port: number, host?: string): Promise<Server> {
  const registry = workerMetrics(observer);
  const server = createServer((request, response) => {
    answer(request.url ?? '', observer, registry, conceal)
      .catch((error): Answer => ({ code: 500, body: messageOf(error) }))
      .then(({ code, body, type = 'text/plain' }) => response.writeHead(code, { 'content-type': type }).end(body));
  });
  await once(server.listen({ port, host }), 'listening').catch((error) => {
    const message = `The worker cannot serve its status: ${messageOf(error)}. Free port ${port}.`;
    throw new JobError('StatusPortBusy', message, { permanent: false, cause: error });
  });
  return server;
}

async function answer(url: string, observer: Observer, registry: Registry, conceal: Conceal): Promise<Answer> {
  const [path, query] = url.split('?');
  const { latest: status } = observer;
  const json = (value: object): Answer => ({ code: 200, body: JSON.stringify(value), type: 'application/json' });
  switch (path) {
    case '/status':
      return json({ ...status, message: status.message && conceal(status.message) });
    case '/history': {
      const since = Number(new URLSearchParams(query).get('since'));
      if (Number.isNaN(since))
        return { code: 400, body: 'Give "since" as the "at" of a sample, in epoch milliseconds.\n' };
      return json(observer.history(since));
    }
    case '/plan': {
      const plan = observer.plan();
      return plan ? json(plan) : { code: 503, body: 'This worker has no plan yet.\n' };
    }
    case '/healthz':
      return { code: 200, body: 'ok\n' };
    case '/readyz':
      return { code: status.phase === 'running' || status.phase === 'finished' ? 200 : 503, body: `${status.phase}\n` };
    case '/metrics':
      return { code: 200, body: await registry.metrics(), type: registry.contentType };
    default:
      return { code: 404, body: 'A worker serves /status, /history, /plan, /metrics, /readyz and /healthz.\n' };
  }
}
