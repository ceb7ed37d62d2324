import { apiGroup } from '../../../../crds/api.ts';
import { secretsFolderVariable } from '../../../../crds/worker.ts';
import type { Environment } from '../../../../runner/connectors/secrets/secret.ts';
import { parsePlace } from '../../../../runner/manifest/place.ts';
import type { Visitor } from '../../visitor.ts';
import type { SourceGroup } from '../api.ts';
import { type ClusterSources, clusterSources } from './cluster-sources.ts';
import { Folder } from './folder.ts';
import { forReading, sourcesOfRun } from './job-sources.ts';
import { entryOf, type Source } from './source.ts';

/** What one visitor's queries may name in a namespace, for one request. It asks the cluster only when it must. */
export class Catalogue {
  readonly visitor: Visitor;
  readonly namespace: string;
  readonly folder: Folder | undefined;
  #cluster: Promise<ClusterSources> | undefined;

  constructor(visitor: Visitor, namespace: string | undefined, environment: Environment) {
    this.visitor = visitor;
    this.namespace = namespace || (visitor.cluster?.namespace ?? 'default');
    this.folder = visitor.folder ? new Folder(visitor.folder, environment[secretsFolderVariable]) : undefined;
  }

  /** The `--input`s, or those of the chart's sources that RBAC grants. With `only`, it asks about that one alone. */
  async inputs(only?: string): Promise<Source[]> {
    const { inputs, inCluster, cluster, ownNamespace: namespace } = this.visitor;
    const named = Object.entries(inputs).filter(([name]) => !only || name.toLowerCase() === only.toLowerCase());
    const sources = named.map(async ([name, where]): Promise<Source[]> => {
      const right = { verb: 'get', group: apiGroup, resource: 'consolesources', name, namespace };
      if (inCluster && !(await cluster?.client.may(right))) return [];
      const location = forReading(parsePlace(where, () => {}));
      return location ? [{ parts: [name], readable: { location }, owner: 'console' }] : [];
    });
    return (await Promise.all(sources)).flat();
  }

  /** The places of `weir run --ui`. */
  ofRun(): Source[] {
    return this.visitor.run ? sourcesOfRun(this.visitor.run.job) : [];
  }

  inCluster(): Promise<ClusterSources> {
    const { cluster, packFolders } = this.visitor;
    this.#cluster ??= cluster
      ? clusterSources(cluster.client, this.namespace, packFolders)
      : Promise.resolve({ jobs: [], stores: [] });
    return this.#cluster;
  }

  async groups(): Promise<SourceGroup[]> {
    const { inCluster, run } = this.visitor;
    const [inputs, folder, { jobs, stores, notice }] = await Promise.all([
      this.inputs(),
      this.folder?.group(),
      this.inCluster(),
    ]);
    const own: SourceGroup[] = [
      {
        id: 'inputs',
        ...(inCluster ? { kind: 'declared', title: 'Shared' } : { kind: 'inputs', title: 'Inputs' }),
        sources: inputs.map(entryOf),
      },
      { id: 'run', kind: 'job', title: run?.job.name ?? '', sources: this.ofRun().map(entryOf) },
    ];
    const taken = [...inputs, ...this.ofRun()].flatMap(({ parts, alias }) => [parts.at(-1), alias]);
    const files = folder?.sources?.map((file) =>
      taken.some((name) => name?.toLowerCase() === file.name.toLowerCase())
        ? { ...file, name: `'${file.place}'` }
        : file,
    );
    return [
      ...own.filter(({ sources }) => sources?.length),
      ...(folder ? [{ ...folder, sources: files }] : []),
      ...stores.map(({ name }): SourceGroup => ({ id: `ShardedStore/${name}`, kind: 'store', title: name })),
      ...jobs.map(
        ({ id, name, sources }): SourceGroup => ({
          id,
          kind: 'job',
          title: name,
          sources: sources.map(entryOf),
        }),
      ),
      ...(notice ? [{ id: 'cluster', kind: 'job', title: this.namespace, sources: [], notice } as const] : []),
    ];
  }
}
