import { afterAll, beforeAll, vi } from 'vitest';
import { signIn, type TestVisitor } from '../../../console/server/testing/console.ts';
import { imageOf, render } from './chart.ts';
import { eventually, type Json, kubectl, type Namespace } from './namespace.ts';

/** The chart's console, as the release `trial` in a test's own namespace. */
export class ChartConsole {
  readonly #namespace: Namespace;

  constructor(namespace: Namespace) {
    this.#namespace = namespace;
  }

  get url(): string {
    return `http://trial-console.${this.#namespace.name}.svc`;
  }

  role(kind: 'view' | 'edit'): string {
    return `trial-console-${kind}.${this.#namespace.name}`;
  }

  async install(values: object): Promise<void> {
    const [, registry, tag] = /^(.*?)\/?weir\/console:(.*)$/.exec(await imageOf('console')) ?? [];
    // Other tests share the node.
    const own = { enabled: true, resources: { requests: { cpu: '10m' } }, ...values };
    const options = ['--namespace', this.#namespace.name, '--set', 'crds.install=false'];
    const objects = await render('trial', options, { image: { registry, tag }, console: own });
    await this.#namespace.apply(...objects.filter(({ metadata }: Json) => metadata.name.startsWith('trial-console')));
  }

  async ready(): Promise<void> {
    await this.#namespace.kubectl('rollout', 'status', 'deployment/trial-console', '--timeout=300s');
    await vi.waitFor(() => fetch(`${this.url}/healthz`, { signal: AbortSignal.timeout(2000) }), eventually);
  }

  /** A new service account with these roles in the namespace, each as `clusterrole/NAME` or `role/NAME`. */
  async tokenFor(name: string, ...roles: string[]): Promise<string> {
    const subjects = [{ kind: 'ServiceAccount', name, namespace: this.#namespace.name }];
    const bindings = roles.map((role, place) => ({
      apiVersion: 'rbac.authorization.k8s.io/v1',
      kind: 'RoleBinding',
      metadata: { name: `${name}-${place}` },
      roleRef: { kind: role.startsWith('role/') ? 'Role' : 'ClusterRole', name: role.split('/')[1] },
      subjects,
    }));
    await this.#namespace.apply({ apiVersion: 'v1', kind: 'ServiceAccount', metadata: { name } }, ...bindings);
    return (await this.#namespace.kubectl('create', 'token', name)).trim();
  }

  async user(name: string, ...roles: string[]): Promise<TestVisitor> {
    return signIn(this.url, await this.tokenFor(name, ...roles));
  }
}

export function useConsole(namespace: Namespace, values: object = {}): ChartConsole {
  const installed = new ChartConsole(namespace);
  beforeAll(() => installed.install(values));
  afterAll(() =>
    kubectl('delete', 'clusterrole', installed.role('view'), installed.role('edit'), '--ignore-not-found'),
  );
  return installed;
}
