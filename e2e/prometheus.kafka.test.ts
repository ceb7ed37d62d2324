import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { apiVersion } from '../crds/api.ts';
import { Term } from '../operator/kube/term.ts';
import { Leader } from '../operator/leader.ts';
import { Metrics } from '../operator/metrics.ts';
import { statusServer } from '../operator/server.ts';
import { settingsOf } from '../operator/settings.ts';
import { kafkaJob, patience } from '../runner/stream/testing/kafka-job.ts';
import { at } from '../runner/testing/run.ts';
import { checkout } from './rig/checkout.ts';
import { freePorts } from './rig/ports.ts';
import { type Prometheus, promtool, startPrometheus } from './rig/prometheus.ts';
import { describeKafka } from './rig/testing/kafka.ts';
import { describePrometheus } from './rig/testing/prometheus.ts';
import { troubledResources } from './testing/operator-fixtures.ts';
import { Desk } from './testing/weir.ts';

const read = (path: string) => readFileSync(join(checkout, path), 'utf8');
const files = 'charts/weir/files';
const dashboard = JSON.parse(read(`${files}/dashboard.json`));
const alerts = parse(read(`${files}/alerts.yaml`)).groups.flatMap(({ rules }) => rules);

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** The real operator, whose API server lists troubled resources and takes no writes, so that they stay so. */
async function startOperator(): Promise<string> {
  const api = await listen(
    createServer(({ method, url = '' }, response) => {
      const items = troubledResources[/(\w+)\?/.exec(url)?.[1] ?? ''] ?? [];
      if (method !== 'GET' || url.includes('/namespaces/')) response.writeHead(500).end('{}');
      else if (url.includes('watch=')) response.flushHeaders();
      else response.end(JSON.stringify({ apiVersion, metadata: { resourceVersion: '1' }, items }));
    }),
  );
  const access = { getCurrentCluster: () => ({ server: `http://${api}` }), applyToHTTPSOptions: async () => {} };
  const metrics = new Metrics();
  const settings = settingsOf({ WEIR_IMAGE_TAG: 'test', KUBECONFIG: 'unused' });
  const leader = new Leader(access, settings, pino({ enabled: false }), metrics);
  metrics.watch(leader);
  const stopping = new AbortController();
  const serving = leader.serve(new Term(), stopping.signal);
  onTestFinished(() => {
    stopping.abort();
    return serving;
  });
  return listen(statusServer(metrics.registry, () => leader.isReady));
}

/** Debian's Prometheus is built without Kubernetes' discovery, so these are the targets that it would give. */
function scrapeConfigs(operator: string, worker: string): object[] {
  const pod = (address: string, name: string, meta: Record<string, string>) => ({
    targets: [address],
    labels: Object.fromEntries(
      Object.entries({ pod_name: name, pod_phase: 'Running', ...meta }).map(([key, value]) => [
        `__meta_kubernetes_${key}`,
        value,
      ]),
    ),
  });
  const ofJob = {
    namespace: 'team',
    pod_container_port_name: 'status',
    pod_label_weir_dev_kind: 'StreamJob',
    pod_annotation_weir_dev_name: 'sums',
  };
  const targets = {
    'weir-operator': [pod(operator, 'operator', { namespace: 'weir-system', pod_container_port_name: 'metrics' })],
    'weir-workers': [
      pod(worker, 'worker', ofJob),
      pod(worker, 'ended', { ...ofJob, pod_phase: 'Succeeded' }),
      pod(worker, 'driver', { ...ofJob, pod_label_spark_role: 'driver' }),
    ],
  };
  return parse(read(`${files}/scrape.yaml`)).scrape_configs.map(({ kubernetes_sd_configs: _, ...config }) => ({
    ...config,
    static_configs: targets[config.job_name],
  }));
}

/** What is wrong with a query: a selector that finds nothing, or a label that its series lack. */
async function faultsOf(prometheus: Prometheus, query: string, template: string): Promise<string[]> {
  const grouped = [...query.matchAll(/\b(?:by|on) \(([^)]*)\)/g)].flatMap(([, names]) => names.split(/,\s*/));
  const shown = [...template.matchAll(/\{\{ ?(?:\$labels\.)?(\w+)/g)].map(([, name]) => name);
  const selectors = query.match(/\b[a-z]+(_[a-z]+)+\b(?!\()(\{[^}]*\})?/g) ?? [];
  const faults = selectors.length === 0 ? ['names no metric'] : [];
  for (const selector of selectors) {
    const [series] = await prometheus.query(selector);
    const missing = [...grouped, ...shown].filter((label) => !series?.metric[label]);
    if (!series || missing.length > 0) faults.push(`${selector} has no ${series ? missing : 'series'}`);
  }
  faults.push(...shown.filter((label) => !grouped.includes(label)).map((label) => `drops ${label}`));
  await prometheus.query(query);
  return faults.map((fault) => `${query}: ${fault}`);
}

describeKafka('Prometheus', () =>
  describePrometheus('with a worker and the operator', () => {
    it('scrapes what the docs list, and has data for the dashboard and the alerts', async () => {
      const steps = [{ name: 'sums', windows: [{ size: '1s' }], sql: 'select k, sum(v) as n from events group by k' }];
      const [job, operator, [port]] = await Promise.all([kafkaJob(1, { steps }), startOperator(), freePorts(1)]);
      const worker = `127.0.0.1:${port}`;
      const manifest = { apiVersion, kind: 'StreamJob', metadata: { name: 'sums', namespace: 'team' }, spec: job.spec };
      new Desk({ 'job.json': JSON.stringify(manifest) }).start(['worker'], {
        WEIR_MANIFEST: 'job.json',
        WEIR_TERMINATION_LOG: 'termination.json',
        WEIR_STATUS_HOST: '127.0.0.1',
        WEIR_STATUS_PORT: String(port),
      });
      const prometheus = await startPrometheus({
        global: { scrape_interval: '1s' },
        rule_files: [join(checkout, files, 'alerts.yaml')],
        scrape_configs: scrapeConfigs(operator, worker),
      });
      onTestFinished(() => prometheus.stop());

      const filled = (query: string) =>
        query.replaceAll('$__rate_interval', '2m').replaceAll('$namespace', 'team').replaceAll('$name', '.+');
      const panels = dashboard.panels.flatMap(({ targets = [] }) => targets);
      const withoutData = async () => {
        const empty: string[] = [];
        for (const { expr } of panels)
          if (!(await prometheus.query(filled(expr))).some(({ value }) => Number.isFinite(value))) empty.push(expr);
        return empty;
      };
      // Rates and quantiles need something to happen between two scrapes.
      let second = 0;
      await expect
        .poll(() => job.send([{ k: 'a', v: 1, time: at(++second * 10) }]).then(withoutData), {
          ...patience,
          interval: 500,
        })
        .toEqual([]);

      const variables = dashboard.templating.list.flatMap(({ query }) => [
        ...query.matchAll(/^label_values\((.*), (\w+)\)$/g),
      ]);
      expect(variables).toHaveLength(2);
      const queries = [
        ...panels.map(({ expr, legendFormat }) => [expr, legendFormat]),
        ...variables.map(([, selector, label]) => [`count by (${label}) (${selector})`, '']),
        ...alerts.map(({ expr, annotations }) => [expr, JSON.stringify(annotations)]),
      ];
      const faults = await Promise.all(
        queries.map(([query, template]) => faultsOf(prometheus, filled(query), template)),
      );
      expect(faults.flat()).toEqual([]);

      const valuesOf = async (query: string, label: string) =>
        Object.fromEntries((await prometheus.query(query)).map(({ metric, value }) => [metric[label], value]));
      expect(await valuesOf('count by (pod) (up)', 'pod')).toEqual({ operator: 1, worker: 1 });
      const ofStatuses =
        '{__name__=~"weir_(job|store)_.*", namespace="team", name!="stuck", outcome="", health="", shard=""}';
      expect(await valuesOf(ofStatuses, '__name__')).toEqual({
        weir_job_suspended: 0,
        weir_job_workers: 0,
        weir_job_lag_records: 12,
        weir_job_last_run_failed: 1,
        weir_job_last_run_duration_seconds: 30,
        weir_job_last_success_timestamp_seconds: 110,
        weir_job_next_run_timestamp_seconds: 400,
        weir_store_last_backup_timestamp_seconds: 50,
      });
      expect(await valuesOf('weir_job_suspended', 'name')).toEqual({ sums: 0, stuck: 1, nightly: 0 });
      expect(await valuesOf('weir_condition{name="stuck"}', 'condition')).toEqual({ Ready: 0, Stalled: 1 });
      expect(await valuesOf('weir_job_last_run_rows', 'outcome')).toEqual({ read: 200, rejected: 1, written: 2 });
      expect(await valuesOf('weir_store_shards', 'health')).toEqual({ healthy: 1, degraded: 1, down: 0 });
      expect(await valuesOf('weir_store_data_bytes', 'shard')).toEqual({ s0: 700, s1: 300 });
      expect(await valuesOf('weir_operator_resources{kind="StreamJob"}', 'state')).toEqual({
        ready: 1,
        reconciling: 0,
        stalled: 1,
      });

      const texts = await Promise.all(
        [worker, operator].map(async (address) => (await fetch(`http://${address}/metrics`)).text()),
      );
      for (const text of texts) await promtool(['check', 'metrics'], text);
      const listed = read('docs/operating/monitoring.md').match(/(?<=^\| `)weir_\w+/gm);
      expect(listed?.sort()).toEqual(
        texts
          .join('')
          .match(/(?<=^# TYPE )weir_\w+/gm)
          ?.sort(),
      );
    });
  }),
);
