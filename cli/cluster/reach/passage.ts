import { once } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { secretsFolderVariable } from '../../../crds/worker.ts';
import { routesVariable } from '../../../runner/connectors/route.ts';
import { Scratch } from '../../../runner/duck/scratch.ts';
import type { Location } from '../../../runner/job.ts';
import type { ClusterClient } from '../client.ts';
import { explainFailure } from '../failures.ts';
import { admit, type Vantage } from './admission.ts';
import { InsideRoutes } from './inside-routes.ts';
import { OutsideRoutes } from './outside-routes.ts';
import { routeServer } from './route-server.ts';

export type { Vantage };

export interface PassageRequest {
  /** Whose Secrets and short names the places mean. */
  readonly namespace: string;
  readonly places: readonly Location[];
  readonly from: Vantage;
}

export interface Passage {
  /** With these variables, a process's connectors reach the places as a pod of the namespace would. They hold no token. */
  readonly environment: Readonly<Record<string, string>>;
  /** Private, and removed with the passage. */
  readonly folder: string;
  /** Ends the tunnels, and removes the Secrets from the disk. */
  close(): Promise<void>;
}

/** A way to a job's or a store's servers, with the rights of the client's user. A refusal is a JobError. */
export async function openPassage(client: ClusterClient, request: PassageRequest): Promise<Passage> {
  const { namespace, places, from } = request;
  const secrets = await admit(client, namespace, places, from).catch((error) => {
    throw explainFailure(error, client);
  });
  // It is private, and the next process removes it if this one is killed.
  const { folder } = Scratch.create();
  const routes = from === 'inside' ? new InsideRoutes(namespace) : new OutsideRoutes(client, namespace);
  const server = routeServer(routes, (error) => explainFailure(error, client));
  const close = async (): Promise<void> => {
    server.close();
    routes.close();
    await rm(folder, { recursive: true, force: true });
  };
  try {
    for (const { metadata, data = {} } of secrets) {
      const own = join(folder, 'secrets', metadata.name);
      await mkdir(own, { recursive: true });
      for (const [key, value] of Object.entries(data)) {
        await writeFile(join(own, basename(key)), Buffer.from(value, 'base64'), { mode: 0o600 });
      }
    }
    const path = join(process.platform === 'win32' ? '\\\\?\\pipe' : '', folder, 'routes');
    await once(server.listen(path), 'listening');
    return { environment: { [secretsFolderVariable]: join(folder, 'secrets'), [routesVariable]: path }, folder, close };
  } catch (error) {
    await close();
    throw error;
  }
}
