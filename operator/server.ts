import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';

/** Serves the probes and the metrics. It is not yet listening. */
export function statusServer(registry: Registry, isReady: () => boolean): Server {
  return createServer((request, response) => {
    const answer = (status: number, body: string, type = 'text/plain'): void =>
      void response.writeHead(status, { 'content-type': type }).end(body);
    switch (request.url?.split('?')[0]) {
      case '/healthz':
        return answer(200, 'ok\n');
      case '/readyz':
        return isReady() ? answer(200, 'ok\n') : answer(503, 'the cluster has not been read\n');
      case '/metrics':
        return void registry.metrics().then(
          (text) => answer(200, text, registry.contentType),
          (error) => answer(500, `${error}\n`),
        );
      default:
        return answer(404, 'not found\n');
    }
  });
}
