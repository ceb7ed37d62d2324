import http from 'node:http';
import https from 'node:https';
import type { Duplex } from 'node:stream';
import { routeTo } from '../route.ts';

/** Agents that dial where `routeTo` says. Requests keep their Host, which is signed, and TLS its server name. */
export function routedAgents(): { httpAgent: http.Agent; httpsAgent: https.Agent } {
  return {
    httpAgent: routed(new http.Agent({ keepAlive: true })),
    httpsAgent: routed(new https.Agent({ keepAlive: true })),
  };
}

function routed<Agent extends http.Agent>(agent: Agent): Agent {
  type Dial = (options: { host: string; port: string | number }) => Duplex;
  const dial = (agent as unknown as { createConnection: Dial }).createConnection.bind(agent);
  const createConnection = (
    options: Parameters<Dial>[0],
    done: (error: Error | null, socket?: Duplex) => void,
  ): void => {
    routeTo({ host: options.host, port: Number(options.port) }).then(
      (via) => done(null, dial({ ...options, ...via })),
      done,
    );
  };
  return Object.assign(agent, { createConnection });
}
