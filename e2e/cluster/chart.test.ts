import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { settingsOf } from '../../operator/settings.ts';
import { run } from '../rig/commands.ts';
import { helm, render, system } from './testing/chart.ts';
import { type Json, useNamespace } from './testing/namespace.ts';
import { ownNamespace } from './testing/own-operator.ts';

const namespace = useNamespace('chart');

const rendered = (values: object, ...options: string[]) =>
  render('trial', ['--namespace', namespace.name, '--set', 'crds.install=false', ...options], values);
const named = (objects: Json[], kind: string) => objects.filter((object) => object.kind === kind);
const create = (items: Json[], ...options: string[]) =>
  run(['kubectl', 'create', ...options, '-f', '-'], {
    input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
  });
const podOf = (objects: Json[]) => named(objects, 'Deployment')[0].spec.template.spec;

const everything = () => ({
  image: { registry: 'registry.test:5000/team/', tag: 20300101 },
  imagePullSecrets: [{ name: 'pull' }],
  workers: { imagePullSecrets: [{ name: 'a' }, { name: 'b' }] },
  watchNamespaces: [namespace.name, 'default'],
  rbac: { aggregateRoles: false },
  serviceAccount: { name: 'robot', annotations: { 'iam.gke.io/gcp-service-account': 'weir@project.test' } },
  podDisruptionBudget: { maxUnavailable: '50%' },
  serviceMonitor: { enabled: true, labels: { release: 'prometheus' } },
  podMonitor: { enabled: true },
  prometheusRule: { enabled: true },
  dashboard: { enabled: true },
  networkPolicy: { enabled: true, metricsFrom: [{ podSelector: {} }], egress: [{ ports: [{ port: 9092 }] }] },
  commonLabels: { team: 'data' },
  extraEnv: [{ name: 'A', value: '1' }],
  tolerations: [{ operator: 'Exists' }],
  nodeSelector: { pool: 'system' },
});

test.each<[string, () => Promise<Json[]>]>([
  ['the defaults', () => rendered({})],
  ['kind', () => rendered({}, '--values', 'charts/weir/values-kind.yaml')],
  ['GKE', () => rendered({}, '--values', 'charts/weir/values-gke.yaml')],
  ['everything', () => rendered(everything())],
  ['a console', () => rendered({ ...everything(), console: { enabled: true, proxies: ['10.0.0.0/8'] } })],
  [
    'no election',
    () => rendered({ replicaCount: 1, leaderElection: { enabled: false }, networkPolicy: { enabled: true } }),
  ],
])('the API server accepts the chart with the values for %s, as restricted pods', async (_, objects) => {
  // This cluster has no Prometheus operator.
  const known = (await objects()).filter(({ apiVersion }) => apiVersion !== 'monitoring.coreos.com/v1');
  // A dry run leaves no service account for the pod.
  for (const pod of named(known, 'Pod')) pod.spec.serviceAccountName = 'default';
  const printed = await create(known, '--dry-run=server', '--warnings-as-errors');
  expect(printed.match(/created/g)).toHaveLength(known.length);
});

test('no role has a wildcard, and a list of namespaces gets only Roles', async () => {
  const [all, listed] = [await rendered({}), await rendered(everything(), '--no-hooks')];
  const rules = all.flatMap((object) => object.rules ?? []);
  expect(JSON.stringify(rules)).not.toContain('*');
  expect(rules.filter(({ resources }) => resources.includes('secrets')).map(({ verbs }) => verbs)).toEqual([
    ['get', 'list', 'watch', 'create', 'patch', 'delete'],
  ]);
  expect(listed.filter(({ kind }) => kind.startsWith('Cluster'))).toEqual([]);
  const bindings = named(listed, 'RoleBinding').map(
    ({ metadata, subjects }) => `${metadata.namespace} ${subjects[0].name}`,
  );
  expect(bindings.sort()).toEqual(['default robot', `${namespace.name} robot`, `${namespace.name} robot`]);
});

test("values reach the operator's pod, and the monitor finds its metrics", async () => {
  const objects = await rendered(everything());
  const pod = podOf(objects);
  const [{ image, env, ports }] = pod.containers;
  expect([image, pod.serviceAccountName]).toEqual(['registry.test:5000/team/weir/operator:20300101', 'robot']);
  const settings = settingsOf({
    KUBERNETES_SERVICE_HOST: 'api',
    ...Object.fromEntries(env.map(({ name, value }: Json) => [name, value])),
  });
  expect(settings).toMatchObject({
    images: { tag: '20300101', pullSecrets: ['a', 'b'] },
    cache: { namespaces: [namespace.name, 'default'] },
    lease: { namespace: namespace.name, name: 'trial-operator' },
    statusPort: ports[0].containerPort,
  });

  const [[service], [monitor]] = [named(objects, 'Service'), named(objects, 'ServiceMonitor')];
  expect(named(objects, 'Deployment')[0].spec.template.metadata.labels).toMatchObject(service.spec.selector);
  expect(service.metadata.labels).toMatchObject(monitor.spec.selector.matchLabels);
  expect([monitor.spec.endpoints[0].port, service.spec.ports[0].targetPort]).toEqual([
    service.spec.ports[0].name,
    ports[0].name,
  ]);
});

test('the monitors, the alerts and the dashboard are those of the plain files', async () => {
  const objects = await rendered(everything());
  const file = (name: string) => parse(readFileSync(`charts/weir/files/${name}`, 'utf8'));
  const [operator, workers] = file('scrape.yaml').scrape_configs;
  expect(named(objects, 'ServiceMonitor')[0].spec.endpoints[0].honorLabels).toBe(operator.honor_labels);
  const { namespaceSelector, podMetricsEndpoints } = named(objects, 'PodMonitor')[0].spec;
  expect(namespaceSelector).toEqual({ matchNames: [namespace.name, 'default'] });
  expect(podMetricsEndpoints[0].relabelings).toEqual(
    workers.relabel_configs.map(({ source_labels, target_label, ...rest }: Json) => ({
      ...rest,
      sourceLabels: source_labels,
      targetLabel: target_label,
    })),
  );
  expect(named(objects, 'PrometheusRule')[0].spec).toEqual(file('alerts.yaml'));
  const dashboard = named(objects, 'ConfigMap').find(({ metadata }) => metadata.labels.grafana_dashboard === '1');
  expect(JSON.parse(dashboard.data['weir.json'])).toEqual(file('dashboard.json'));
});

test.each([
  [{ image: { registy: 'x' } }, 'registy'],
  [{ image: { registry: 'https://registry.test' } }, 'registry'],
  [{ watchNamespaces: ['team-*'] }, 'watchNamespaces'],
  [{ leaderElection: { enabled: false } }, 'Set replicaCount to 1'],
])('the values %j are refused', async (values, words) => {
  await expect(rendered(values)).rejects.toThrow(words);
});

test('helm test passes, and its pod fails with the cause where no operator works', async () => {
  const unwatched = await ownNamespace('unwatched');
  const values = {
    ...parse(await helm(['get', 'values', 'weir', '-o', 'yaml'])),
    tests: { namespace: unwatched.name, timeoutSeconds: 2 },
  };
  const hooks = await rendered(values, '--show-only', 'templates/tests/run-a-job.yaml');
  for (const kind of ['ServiceAccount', 'Role', 'RoleBinding', 'Pod']) await create(named(hooks, kind));

  await helm(['test', 'weir']);
  expect(await system.kubectl('logs', 'weir-test')).toContain('gave the right answer');
  await namespace.kubectl('wait', '--for=jsonpath={.status.phase}=Failed', 'pod/trial-test', '--timeout=180s');
  expect(await namespace.kubectl('logs', 'trial-test')).toContain('No operator took it up');
  expect(await unwatched.get('bj')).toEqual([]);
});
