import type { FastifyPluginAsync, FastifyRequest } from 'fastify';
import type { ClusterClient } from '../../cli/cluster/client.ts';
import type { LocalRun } from './local-run.ts';

/** What a console was started with. It is the same for every visitor. */
export interface Setting {
  /** In a pod, where users share the console and it has no files of theirs. Otherwise it serves the one who started it. */
  readonly inCluster: boolean;
  /** The absolute path of the one folder whose files may be read. A console in a pod has none. */
  readonly folder?: string;
  /** Further places by name, as `--input NAME=WHERE` or the chart's `console.sources` give them. */
  readonly inputs: Readonly<Record<string, string>>;
  /** In a cluster, that of the console's pod, where RBAC says who may read the inputs. */
  readonly ownNamespace?: string;
  readonly packFolders: readonly string[];
  readonly run?: LocalRun;
}

export interface VisitorCluster {
  /** It acts with the visitor's own rights. */
  readonly client: ClusterClient;
  /** The one to start in. It may be the only one that the visitor can see. */
  readonly namespace: string;
}

/** Who asks. It is one object for all requests of a session, so whatever is remembered belongs in a WeakMap by it. */
export interface Visitor extends Setting {
  /** As Kubernetes knows the user. Sessions of one user share it, so limits count by it. Absent without a cluster. */
  readonly user?: string;
  readonly cluster?: VisitorCluster;
  /** Aborted at sign-out, when the token no longer counts, and at shutdown. */
  readonly ended: AbortSignal;
}

/** Routes that are listed in routes.ts. They lie under /api, and only a visitor who is signed in reaches them. */
export type Routes = FastifyPluginAsync<{ readonly setting: Setting }>;

export function visitorOf(request: FastifyRequest): Visitor {
  return request.getDecorator<Visitor>('visitor');
}
