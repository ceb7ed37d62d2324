import { type ClusterClient, hasStatus } from '../../../../cli/cluster/client.ts';
import { explainFailure } from '../../../../cli/cluster/failures.ts';
import { placesOf } from '../../../../cli/cluster/reach/places.ts';
import type { EngineKind } from '../../../../crds/store-places.ts';
import { messageOf } from '../../../../runner/errors.ts';
import { QueryError } from '../failure.ts';
import { sourcesOfJob } from './job-sources.ts';
import { isSystemTable, type Source } from './source.ts';

export interface Store {
  readonly name: string;
  readonly engine: EngineKind;
}

export interface JobSources {
  readonly id: string;
  readonly name: string;
  readonly sources: readonly Source[];
}

/** What one user can see in a namespace. */
export interface ClusterSources {
  readonly jobs: readonly JobSources[];
  readonly stores: readonly Store[];
  /** Why some of it could not be listed. */
  readonly notice?: string;
}

/** A user may be let to list one kind and not another, so no refusal hides the rest. */
export async function clusterSources(
  client: ClusterClient,
  namespace: string,
  packFolders: readonly string[],
): Promise<ClusterSources> {
  let notice: string | undefined;
  const list = <Kind extends 'StreamJob' | 'BatchJob' | 'ShardedStore'>(kind: Kind) =>
    client.list(kind, { namespace }).catch((error) => {
      if (!hasStatus(error, 404)) notice ??= messageOf(explainFailure(error, client));
      return [];
    });
  const [streams, batches, stores] = await Promise.all([list('StreamJob'), list('BatchJob'), list('ShardedStore')]);
  // A store's backups are jobs too, and they log in as its administrator.
  const own = [...streams, ...batches].filter(
    ({ metadata }) => !metadata.ownerReferences?.some(({ kind }) => kind === 'ShardedStore'),
  );
  const jobs = own.map((job) => ({
    id: `${job.kind}/${job.metadata.name}`,
    name: job.metadata.name,
    sources: sourcesOfJob(job.metadata.name, placesOf(job, [...packFolders]), 'cluster'),
  }));
  return {
    jobs: jobs.filter(({ sources }) => sources.length > 0),
    stores: stores.map(({ metadata, spec }) => ({ name: metadata.name, engine: spec.engine })),
    notice,
  };
}

/** `table` is `database.name`. */
export function storeSource({ name: store, engine }: Store, table: string): Source {
  if (isSystemTable(engine, table)) {
    throw new QueryError('forbidden', `${table} is the database's own, and the notebook leaves it alone.`);
  }
  if (!(engine === 'mongodb' ? /^[^./\\ "$\0]+\.[^$\0]+$/ : /^\w+\.\w+$/).test(table)) {
    throw new QueryError('query', `The store "${store}" can hold nothing with the name ${table}.`);
  }
  const dot = table.indexOf('.');
  const location = engine === 'mongodb' ? { kind: engine, store, collection: table } : { kind: engine, store, table };
  return { parts: [store, table.slice(0, dot), table.slice(dot + 1)], readable: { location }, owner: 'cluster' };
}
