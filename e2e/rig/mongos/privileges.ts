import type { Document } from 'mongodb';

/** As `usersInfo` gives it, with the user's roles resolved by the config server. */
export interface Privilege {
  readonly resource: { db?: string; collection?: string; cluster?: boolean; anyResource?: boolean };
  readonly actions: readonly string[];
}

/** Without a database it is the cluster that is acted on, and without a collection the database. */
export interface Need {
  readonly action: string;
  readonly db?: string;
  readonly collection?: string;
}

export function permits(privileges: readonly Privilege[], need: Need): boolean {
  return privileges.some(
    ({ resource, actions }) =>
      (actions.includes(need.action) || actions.includes('anyAction')) && covers(resource, need),
  );
}

function covers(resource: Privilege['resource'], { db, collection }: Need): boolean {
  if (resource.anyResource) return true;
  if (db === undefined) return resource.cluster === true;
  if (resource.collection) return resource.collection === collection && [db, ''].includes(resource.db ?? '');
  if (collection?.startsWith('system.')) return false;
  const isOrdinary = collection === undefined || (db !== 'config' && db !== 'local');
  return resource.db === db || (resource.db === '' && isOrdinary);
}

export function onNamespace(action: string, namespace: string): Need {
  const [db, collection] = namespace.split(/\.(.*)/s);
  return { action, db, collection };
}

const clusterStages: Readonly<Record<string, string>> = {
  $currentOp: 'inprog',
  $shardedDataDistribution: 'shardedDataDistribution',
  $listSessions: 'listSessions',
};
const statisticsStages: Readonly<Record<string, string>> = { $collStats: 'collStats', $indexStats: 'indexStats' };

export function needsOfPipeline(pipeline: readonly Document[], db: string, collection: string): Need[] {
  const [first = ''] = Object.keys(pipeline[0] ?? {});
  const action = clusterStages[first];
  const source = action ? { action } : { action: statisticsStages[first] ?? 'find', db, collection };
  return [...(first === '$documents' ? [] : [source]), ...pipeline.flatMap((stage) => needsOfStage(stage, db))];
}

function needsOfStage(stage: Document, db: string): Need[] {
  const on = (target: string | Document, ...actions: string[]): Need[] =>
    actions.map((action) =>
      typeof target === 'string'
        ? { action, db, collection: target }
        : { action, db: target.db ?? db, collection: target.coll },
    );
  if (stage.$out) return on(stage.$out, 'insert', 'remove');
  if (stage.$merge) return on(stage.$merge.into ?? stage.$merge, 'insert', 'update');
  if (stage.$facet)
    return Object.values<Document[]>(stage.$facet).flatMap((it) => it.flatMap((s) => needsOfStage(s, db)));
  const joined = stage.$lookup ?? stage.$graphLookup ?? stage.$unionWith;
  if (!joined) return [];
  const inner = (joined.pipeline ?? []).flatMap((nested: Document) => needsOfStage(nested, db));
  return [...on(joined.from ?? joined, 'find'), ...inner];
}
