import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import cookie from '@fastify/cookie';
import helmet from '@fastify/helmet';
import {
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  fastify,
  LogController,
} from 'fastify';
import { hasStatus } from '../../operator/kube/client.ts';
import { packageRoot } from '../../runner/manifest/packs.ts';
import type { Gate } from './auth/gate.ts';
import { LinkGate } from './auth/link-gate.ts';
import { requireLoopbackHost, requireOwnOrigin } from './auth/origin.ts';
import { Sessions } from './auth/sessions.ts';
import { addSignIn, requireVisitor, ticketOf } from './auth/sign-in.ts';
import { answerTo, logUnexpected, Refusal, signedOut } from './refusal.ts';
import { StaticFiles } from './static-files.ts';
import type { Routes, Setting } from './visitor.ts';

export interface AppOptions {
  readonly setting: Setting;
  readonly gate: Gate;
  readonly routes: readonly Routes[];
  readonly log: FastifyBaseLogger;
  /** The addresses and ranges whose X-Forwarded-For is believed. */
  readonly proxies?: readonly string[];
  /** In place of the built UI. */
  readonly publicFolder?: string;
}

const [none, self] = [["'none'"], ["'self'"]];
const directives = {
  ...{ defaultSrc: none, baseUri: none, frameAncestors: none, formAction: none },
  ...{ scriptSrc: self, styleSrc: self, connectSrc: self, imgSrc: [...self, 'data:'] },
};

export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { setting, gate, routes, log, proxies = [] } = options;
  const { inCluster } = setting;
  const { version } = JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as { version: string };
  const sessions = new Sessions(setting);
  const sendFailure = (error: unknown, request: FastifyRequest, reply: FastifyReply) =>
    fail(error, request, reply, sessions);
  const app = fastify({
    loggerInstance: log,
    // An address can hold the link's token.
    logController: new LogController({ disableRequestLogging: true }),
    trustProxy: proxies.length > 0 && [...proxies],
    requestTimeout: 30_000,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1024 },
    frameworkErrors: (_, request, reply) =>
      sendFailure(new Refusal(400, 'Invalid', 'The address is malformed.'), request, reply),
  });
  // A form on another site can send text without asking first, but not JSON.
  app.removeContentTypeParser('text/plain');
  await app.register(cookie);
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives },
    enableCSPNonces: true,
    frameguard: { action: 'deny' },
    // Whatever ends TLS in front of the console knows whether the whole host can promise it.
    strictTransportSecurity: false,
  });
  app.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    if (!inCluster) requireLoopbackHost(request.headers);
    requireOwnOrigin(request.headers, { inCluster, isApi: request.routeOptions.url?.startsWith('/api') ?? true });
  });
  app.addHook('preClose', async () => {
    sessions.close();
    // Lets live answers say why they end, before their connections are cut.
    await new Promise(setImmediate);
  });
  app.setErrorHandler(sendFailure);
  app.setNotFoundHandler(noSuchRoute);

  addSignIn(app, gate, sessions, version);
  await app.register(
    async (api) => {
      requireVisitor(api, sessions);
      api.all('/*', noSuchRoute);
      for (const plugin of routes) await api.register(plugin, { setting });
    },
    { prefix: '/api' },
  );
  if (inCluster) app.get('/healthz', async () => 'ok\n');
  addPages(app, options, sessions);
  return app;
}

function addPages(app: FastifyInstance, { gate, publicFolder }: AppOptions, sessions: Sessions): void {
  const files = new StaticFiles(publicFolder);
  app.get<{ Params: { '*': string } }>('/assets/*', (request, reply) => files.sendAsset(request.params['*'], reply));
  app.get<{ Querystring: { token?: unknown } }>('/*', (request, reply) => {
    // The page is the same either way, and tells a stranger what to do.
    const isStranger =
      gate instanceof LinkGate &&
      !gate.opensTo(String(request.query.token)) &&
      !sessions.knows(ticketOf(request).cookie);
    return files.sendPage(reply.code(isStranger ? 401 : 200));
  });
}

function noSuchRoute(): never {
  throw new Refusal(404, 'NotFound', 'The console has no such route. Reload the page.');
}

async function fail(error: unknown, request: FastifyRequest, reply: FastifyReply, sessions: Sessions): Promise<void> {
  const session = hasStatus(error, 401) ? sessions.find(ticketOf(request)) : undefined;
  await session?.confirm(0).catch(() => {});
  const cause = session?.visitor.ended.aborted ? signedOut() : error;
  // Work that is given up because the browser left ends in an error that is no fault.
  if (reply.raw.destroyed) return;
  const { status, problem } = answerTo(cause) ?? logUnexpected(cause, request);
  await reply.code(status).type('application/json').send(problem);
}
