import type { AddressInfo } from 'node:net';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type AppOptions, buildApp } from './app.ts';
import type { Admission } from './auth/gate.ts';
import { type ApiServer, KubernetesGate } from './auth/kubernetes-gate.ts';
import { LinkGate } from './auth/link-gate.ts';
import { allRoutes } from './routes.ts';
import type { Setting } from './visitor.ts';

/** WEIR on a telephone's keys. A port that stays keeps bookmarks and the browser's settings. */
const usualPort = 9347;
const portsTried = 20;

export interface LocalConsole {
  readonly url: string;
  /** With the token. */
  readonly link: string;
  close(): Promise<void>;
}

export interface LocalOptions extends Partial<Pick<AppOptions, 'routes' | 'publicFolder'>> {
  readonly setting: Omit<Setting, 'inCluster'>;
  /** What the holder of the link acts as. */
  readonly admission?: Admission;
  /** Without it, the usual one or the next that is free. With 0, any. */
  readonly port?: number;
  readonly log: FastifyBaseLogger;
}

export async function startLocalConsole({ setting, admission, port, ...rest }: LocalOptions): Promise<LocalConsole> {
  const gate = new LinkGate(admission);
  const app = await buildApp({ routes: allRoutes, ...rest, gate, setting: { ...setting, inCluster: false } });
  const ports = port === undefined ? [...Array.from({ length: portsTried }, (_, n) => usualPort + n), 0] : [port];
  const bound = await listen(app, '127.0.0.1', ports);
  const url = `http://${bound.address}:${bound.port}`;
  return { url, link: `${url}/${setting.run ? 'run' : ''}?token=${gate.token}`, close: () => app.close() };
}

export interface SharedOptions
  extends Omit<AppOptions, 'gate' | 'routes' | 'setting'>,
    Partial<Pick<AppOptions, 'routes'>> {
  readonly setting: Omit<Setting, 'inCluster' | 'folder' | 'run'>;
  readonly apiServer: () => Promise<ApiServer>;
  readonly host: string;
  readonly port: number;
}

/** The console of a cluster, to which users sign in with their own tokens. */
export async function startSharedConsole(options: SharedOptions): Promise<{ port: number; close(): Promise<void> }> {
  const { setting, apiServer, host, port, ...rest } = options;
  const gate = new KubernetesGate(apiServer);
  const app = await buildApp({ routes: allRoutes, ...rest, gate, setting: { ...setting, inCluster: true } });
  return { port: (await listen(app, host, [port])).port, close: () => app.close() };
}

/** On the first of the ports that is free. */
async function listen(app: FastifyInstance, host: string, ports: readonly number[]): Promise<AddressInfo> {
  let cause = '';
  for (const port of ports) {
    try {
      await app.listen({ host, port });
      return app.server.address() as AddressInfo;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EADDRINUSE' && code !== 'EACCES') throw error;
      cause = `Port ${port} ${code === 'EACCES' ? 'is not open to this user' : 'is in use'}.`;
    }
  }
  await app.close();
  throw new UsageError([`${cause} Give another with --port, or leave that out to get a free one.`]);
}
