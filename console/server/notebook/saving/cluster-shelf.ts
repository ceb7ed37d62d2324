import { type ClusterClient, hasStatus } from '../../../../cli/cluster/client.ts';
import { apiGroup } from '../../../../crds/api.ts';
import type { Objects } from '../../../../operator/kube/resources.ts';
import { idPattern, type Shelf, type Stored } from './shelf.ts';

const prefix = 'weir-notebook-';
const label = `${apiGroup}/notebook`;
const savedAt = `${apiGroup}/saved-at`;
const key = 'notebook.yaml';

/** Notebooks as ConfigMaps, read and written with the user's own rights. One without the label is left alone. */
export class ClusterShelf implements Shelf {
  readonly place: string;
  readonly #client: ClusterClient;
  readonly #namespace: string;

  constructor(client: ClusterClient, namespace: string) {
    this.place = `the namespace ${namespace}`;
    this.#client = client;
    this.#namespace = namespace;
  }

  async list(): Promise<Stored[]> {
    const found = await this.#client.list('ConfigMap', { namespace: this.#namespace, labelSelector: `${label}=true` });
    return found.flatMap((configMap) => storedIn(configMap) ?? []);
  }

  async read(id: string): Promise<Stored | undefined> {
    const found = await this.#client.find('ConfigMap', this.#namespace, prefix + id);
    return found && storedIn(found);
  }

  async write(id: string, text: string, resourceVersion?: string): Promise<Stored | undefined> {
    const name = prefix + id;
    const metadata = {
      name,
      resourceVersion,
      labels: { [label]: 'true' },
      annotations: { [savedAt]: new Date().toISOString() },
    };
    const body = { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: { [key]: text } };
    try {
      return storedIn(
        await (resourceVersion
          ? this.#client.patch('ConfigMap', this.#namespace, name, body)
          : this.#client.create('ConfigMap', this.#namespace, body)),
      );
    } catch (error) {
      if (hasStatus(error, 409) || (resourceVersion && hasStatus(error, 404))) return undefined;
      throw error;
    }
  }

  async remove(id: string, resourceVersion: string): Promise<boolean> {
    if ((await this.read(id))?.revision !== resourceVersion) return false;
    try {
      await this.#client.delete('ConfigMap', this.#namespace, prefix + id, resourceVersion);
      return true;
    } catch (error) {
      if (hasStatus(error, 409)) return false;
      throw error;
    }
  }
}

function storedIn({ metadata, data }: Objects['ConfigMap']): Stored | undefined {
  const id = metadata.name.slice(prefix.length);
  if (!metadata.name.startsWith(prefix) || !idPattern.test(id) || metadata.labels?.[label] !== 'true') return undefined;
  return { id, text: data?.[key] ?? '', revision: metadata.resourceVersion, savedAt: metadata.annotations?.[savedAt] };
}
