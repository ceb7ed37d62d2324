import { type ResourceKind, resourceKinds } from '../../crds/api.ts';
import { didYouMean } from '../../crds/suggest.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type ClusterClient, hasStatus } from './client.ts';
import { type AnyJob, type Resource, shortKinds } from './resources.ts';

export const labelOf = ({ kind, metadata }: Resource): string => `${shortKinds[kind]}/${metadata.name}`;

/** The job or store that `NAME` or `KIND/NAME` means. Without a namespace, it is looked for in all. */
export async function findResource(
  client: ClusterClient,
  typed: string,
  namespace: string | undefined,
  preferJobs = false,
): Promise<Resource> {
  const { kinds, name } = parseName(typed);
  const named = await listPermitted(client, kinds, namespace, name);
  const jobs = named.filter(({ kind }) => kind !== 'ShardedStore');
  const found = preferJobs && jobs.length > 0 ? jobs : named;
  if (found.length > 1) {
    const choices = found.map((one) => (namespace ? labelOf(one) : `${labelOf(one)} -n ${one.metadata.namespace}`));
    throw new UsageError([`"${name}" names more than one thing. Write ${choices.join(' or ')}.`]);
  }
  if (found[0]) return found[0];
  const what = kinds.length === 1 ? kinds[0] : preferJobs ? 'job' : 'job or store';
  const where = namespace ? `the namespace "${namespace}"` : 'any namespace';
  throw new UsageError([`There is no ${what} "${name}" in ${where}.${await adviceOn(client, name, namespace)}`]);
}

export async function findJob(client: ClusterClient, typed: string, forStore: string): Promise<AnyJob> {
  const found = await findResource(client, typed, client.namespace, true);
  if (found.kind === 'ShardedStore') throw new UsageError([`${labelOf(found)} is a store, not a job. ${forStore}`]);
  return found;
}

/** Follows one resource. It gives nothing, and ends, once that has been deleted. */
export async function* watchResource<R extends Resource>(
  client: ClusterClient,
  { kind, metadata: { namespace, name, uid } }: R,
  signal: AbortSignal,
): AsyncGenerator<R | undefined> {
  for await (const items of client.watch(kind, { namespace, fieldSelector: `metadata.name=${name}` }, signal)) {
    const found = items.find(({ metadata }) => metadata.uid === uid) as R | undefined;
    yield found;
    if (!found) return;
  }
}

function parseName(typed: string): { kinds: readonly ResourceKind[]; name: string } {
  const [, word, name = ''] = /^(?:([^/]*)\/)?(.*)$/s.exec(typed) ?? [];
  if (word === undefined) return { kinds: resourceKinds, name };
  const singular = word.toLowerCase().replace(/s?(\.weir\.dev)?$/, '');
  const kind = resourceKinds.find((kind) => [kind.toLowerCase(), shortKinds[kind]].includes(singular));
  if (kind) return { kinds: [kind], name };
  throw new UsageError([`"${word}" is no kind of Weir's. Write the name alone, or sj/NAME, bj/NAME or store/NAME.`]);
}

/** A user may have rights to some kinds only. A refusal counts when the others have nothing to show. */
async function listPermitted(
  client: ClusterClient,
  kinds: readonly ResourceKind[],
  namespace: string | undefined,
  name?: string,
): Promise<Resource[]> {
  if (name !== undefined && !/^[a-z0-9][a-z0-9.-]*$/.test(name)) return [];
  const fieldSelector = name && `metadata.name=${name}`;
  const answers = await Promise.allSettled(kinds.map((kind) => client.list(kind, { namespace, fieldSelector })));
  const failures = answers.flatMap((answer) => (answer.status === 'rejected' ? [answer.reason] : []));
  const failure = failures.find((error) => !hasStatus(error, 403));
  const found = answers.flatMap((answer): Resource[] => (answer.status === 'fulfilled' ? answer.value : []));
  if (failure || (found.length === 0 && failures.length > 0)) throw failure ?? failures[0];
  return found;
}

async function adviceOn(client: ClusterClient, name: string, namespace: string | undefined): Promise<string> {
  const [here, anywhere] = await Promise.all([
    listPermitted(client, resourceKinds, namespace).catch(() => []),
    listPermitted(client, resourceKinds, undefined, name).catch(() => []),
  ]);
  const otherKind = here.find(({ metadata }) => metadata.name === name);
  if (otherKind) return ` Did you mean ${labelOf(otherKind)}?`;
  const [elsewhere] = anywhere;
  if (elsewhere) return ` There is one in "${elsewhere.metadata.namespace}": add -n ${elsewhere.metadata.namespace}.`;
  const names = here.map(({ metadata }) => metadata.name);
  return (
    didYouMean(name, names) ||
    ` To see what there is: weir status${here.length > 0 && namespace ? ` -n ${namespace}` : ' -A'}`
  );
}
