import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import helmet from '@fastify/helmet';
import { type FastifyBaseLogger, type FastifyInstance, fastify } from 'fastify';
import { accountRoutes } from './account-routes.ts';
import { showFailure } from './failures.ts';
import { peopleRoutes } from './people-routes.ts';
import { postRoutes } from './post-routes.ts';
import { Refusal } from './refusal.ts';
import type { Services } from './route.ts';
import { Visit } from './visit.ts';

const assets = { 'style.css': 'text/css', 'enhance.js': 'text/javascript', 'icon.svg': 'image/svg+xml' };
const [none, self] = [["'none'"], ["'self'"]];
const directives = {
  ...{ defaultSrc: none, baseUri: none, frameAncestors: none },
  ...{ scriptSrc: self, styleSrc: self, imgSrc: self, connectSrc: self, formAction: self },
};

interface AppOptions extends Services {
  readonly proxies: readonly string[];
  readonly log: FastifyBaseLogger;
}

export async function buildApp({ proxies, log, ...services }: AppOptions): Promise<FastifyInstance> {
  const { store } = services;
  const app = fastify({
    loggerInstance: log,
    trustProxy: proxies.length > 0 && [...proxies],
    bodyLimit: 64 * 1024,
    requestTimeout: 30_000,
    frameworkErrors: (error, request, reply) => showFailure(new Visit(store, request, reply), error),
  });
  app.removeAllContentTypeParsers();
  await app.register(formbody);
  await app.register(cookie);
  // Whatever ends TLS in front of the app knows whether the whole host can promise it.
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives },
    strictTransportSecurity: false,
  });

  for (const [route, handle] of Object.entries({ ...accountRoutes, ...postRoutes, ...peopleRoutes })) {
    const [method = '', url = ''] = route.split(' ');
    app.route({
      method,
      url,
      async handler(request, reply) {
        const visit = new Visit(store, request, reply);
        try {
          await visit.identify();
          if (method === 'POST') visit.requireOwnForm();
          return await handle(visit, services);
        } catch (error) {
          return showFailure(visit, error);
        }
      },
    });
  }
  app.setErrorHandler((error, request, reply) => showFailure(new Visit(store, request, reply), error));
  app.setNotFoundHandler(async (request, reply) => {
    const visit = new Visit(store, request, reply);
    await visit.identify();
    return showFailure(visit, new Refusal(404, 'There is no such page', 'The link may be mistyped or out of date.'));
  });

  app.get('/healthz', () => 'ok');
  app.get('/readyz', async () => {
    await store.db.command({ ping: 1 }, { timeoutMS: 2000 });
    return 'ok';
  });
  await serveAssets(app);
  return app;
}

async function serveAssets(app: FastifyInstance): Promise<void> {
  // From the package's root, since the compiler does not copy them.
  const folder = join(
    dirname(createRequire(import.meta.url).resolve('weir/package.json')),
    'jobs/tweets/jitter/public',
  );
  for (const [name, type] of Object.entries(assets)) {
    const content = await readFile(join(folder, name));
    app.get(`/${name}`, (_, reply) =>
      reply.type(`${type}; charset=utf-8`).header('cache-control', 'max-age=600').send(content),
    );
  }
}
