import type { CoreV1Event } from '@kubernetes/client-node';
import { workerStatusPort } from '../../crds/worker.ts';
import { ApiClient, ApiError, hasStatus } from '../../operator/kube/client.ts';
import type { ApiAccess } from '../../operator/kube/config.ts';
import {
  collectionPath,
  type Objects,
  type Pod,
  type Raw,
  type StoredMetadata,
} from '../../operator/kube/resources.ts';
import { type Listing, watchList } from './watch.ts';

export { ApiError, hasStatus };

export type ClusterEvent = Omit<Raw<CoreV1Event>, 'metadata'> & { kind: 'Event'; metadata: StoredMetadata };
export type Visible = Objects & { Event: ClusterEvent };
export type VisibleKind = keyof Visible;

export interface Selection {
  /** Without it, all namespaces. */
  readonly namespace?: string;
  readonly labelSelector?: string;
  readonly fieldSelector?: string;
}

/** As RBAC names it, such as `{ verb: 'get', resource: 'pods', subresource: 'log', namespace }`. */
export interface Right {
  readonly verb: string;
  readonly group?: string;
  readonly resource: string;
  readonly subresource?: string;
  readonly namespace?: string;
  readonly name?: string;
}

export interface LogOptions {
  readonly container: string;
  readonly follow?: boolean;
  /** Those of the container's last life. */
  readonly previous?: boolean;
  readonly sinceTime?: string;
  readonly tailLines?: number;
  readonly signal?: AbortSignal;
}

type Named = { readonly metadata: { readonly namespace: string; readonly name: string } };

/** Kubernetes with one user's rights. A refusal is an ApiError, and `explainFailure` puts any failure into words. */
export class ClusterClient {
  readonly access: ApiAccess;
  readonly server: string;
  /** For calls that name none. */
  readonly namespace: string;
  /** The kubeconfig's context, if it came from one. */
  readonly context: string | undefined;
  readonly #api: ApiClient;

  constructor(access: ApiAccess, { namespace = 'default', context }: { namespace?: string; context?: string } = {}) {
    this.#api = new ApiClient(access, { userAgent: 'weir', deadlineMs: 15_000 });
    this.access = access;
    this.server = access.getCurrentCluster()?.server ?? '';
    this.namespace = namespace;
    this.context = context;
  }

  /** `ca` is PEM text. Nothing but the token is ever sent as a login. */
  static withToken({ server, ca }: { server: string; ca?: string }, token: string, namespace?: string): ClusterClient {
    const access: ApiAccess = {
      getCurrentCluster: () => ({ server }),
      async applyToHTTPSOptions(options) {
        options.ca = ca;
        options.headers = { ...options.headers, authorization: `Bearer ${token}` };
      },
    };
    return new ClusterClient(access, { namespace });
  }

  async get<K extends VisibleKind>(kind: K, namespace: string, name: string): Promise<Visible[K]> {
    return this.#api.send({ method: 'GET', path: pathOf(kind, namespace, name) });
  }

  /** Like `get`, but nothing where there is no such object. */
  find<K extends VisibleKind>(kind: K, namespace: string, name: string): Promise<Visible[K] | undefined> {
    return this.get(kind, namespace, name).catch((error) =>
      hasStatus(error, 404) ? undefined : Promise.reject(error),
    );
  }

  async list<K extends VisibleKind>(kind: K, selection: Selection): Promise<Visible[K][]> {
    return (await this.#list(kind, selection)).items;
  }

  /** The whole list, at once and after each change, until the signal. It outlasts outages, and throws on a refusal. */
  async *watch<K extends VisibleKind>(
    kind: K,
    selection: Selection,
    signal: AbortSignal,
  ): AsyncGenerator<Visible[K][]> {
    const { namespace, ...query } = selection;
    const request = { method: 'GET', path: pathOf(kind, namespace), query } as const;
    yield* watchList(this.#api, request, () => this.#list(kind, selection), signal);
  }

  async create<K extends VisibleKind>(kind: K, namespace: string, body: object): Promise<Visible[K]> {
    return this.#api.send({ method: 'POST', path: pathOf(kind, namespace), body });
  }

  /** A JSON merge patch. With `metadata.resourceVersion` in it, an object that has changed since gives 409. */
  async patch<K extends VisibleKind>(kind: K, namespace: string, name: string, body: object): Promise<Visible[K]> {
    const path = pathOf(kind, namespace, name);
    return this.#api.send({ method: 'PATCH', path, body, contentType: 'application/merge-patch+json' });
  }

  async delete(kind: VisibleKind, namespace: string, name: string, resourceVersion: string): Promise<void> {
    const body = { preconditions: { resourceVersion } };
    await this.#api.send({ method: 'DELETE', path: pathOf(kind, namespace, name), body });
  }

  /** Each line starts with its time, in RFC 3339, and a space. */
  async *logs({ metadata }: Named, { signal, ...options }: LogOptions): AsyncGenerator<string> {
    const query = Object.fromEntries(Object.entries(options).map(([name, value]) => [name, value?.toString()]));
    const path = `${pathOf('Pod', metadata.namespace, metadata.name)}/log`;
    const request = { method: 'GET', path, query: { ...query, timestamps: 'true' }, accept: '*/*', signal } as const;
    yield* this.#api.lines(request, { unended: true });
  }

  /** The JSON at a path of a worker's port, such as `/status`. It takes the right to get pods/proxy. */
  async askWorker<T>({ metadata }: Pod, path: `/${string}`, signal = AbortSignal.timeout(5000)): Promise<T> {
    const pod = pathOf('Pod', metadata.namespace, metadata.name);
    const { pathname, searchParams } = new URL(path, 'http://worker');
    const query = Object.fromEntries(searchParams);
    return this.#api.send({ method: 'GET', path: `${pod}:${workerStatusPort}/proxy${pathname}`, query, signal });
  }

  async may(right: Right): Promise<boolean> {
    const review = await this.#review<{ allowed: boolean }>('authorization', 'SelfSubjectAccessReview', {
      resourceAttributes: right,
    });
    return review.allowed;
  }

  async whoAmI(): Promise<{ username: string; groups?: string[] }> {
    return (await this.#review<{ userInfo: { username: string } }>('authentication', 'SelfSubjectReview')).userInfo;
  }

  async namespaces(): Promise<string[]> {
    const { items } = await this.#api.send<{ items: Named[] }>({ method: 'GET', path: '/api/v1/namespaces' });
    return items.map(({ metadata }) => metadata.name);
  }

  close(): void {
    this.#api.close();
  }

  async #review<T>(group: string, kind: string, spec?: object): Promise<T> {
    const apiVersion = `${group}.k8s.io/v1`;
    const path = `/apis/${apiVersion}/${kind.toLowerCase()}s`;
    return (await this.#api.send<{ status: T }>({ method: 'POST', path, body: { apiVersion, kind, spec } })).status;
  }

  async #list<K extends VisibleKind>(kind: K, { namespace, ...selectors }: Selection): Promise<Listing<Visible[K]>> {
    type Page = { apiVersion: string; metadata: { resourceVersion: string; continue?: string }; items: Visible[K][] };
    const items: Visible[K][] = [];
    let page: Page | undefined;
    do {
      const query = { ...selectors, limit: '500', continue: page?.metadata.continue };
      page = await this.#api.send<Page>({ method: 'GET', path: pathOf(kind, namespace), query });
      // Lists of built-in kinds leave these two out of their items.
      for (const item of page.items) items.push({ ...item, apiVersion: page.apiVersion, kind });
    } while (page.metadata.continue);
    return { items, version: page.metadata.resourceVersion };
  }
}

/** Names come from users, and must not lead to another path. */
export function pathOf(kind: VisibleKind, namespace?: string, name?: string): string {
  const unfit = [namespace, name].find((part) => part !== undefined && !/^[a-z0-9][a-z0-9.-]*$/.test(part));
  if (unfit !== undefined) throw new ApiError(404, `${JSON.stringify(unfit)} is not a name in Kubernetes.`);
  return collectionPath(kind, namespace) + (name === undefined ? '' : `/${name}`);
}
