import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { helm, system } from './testing/chart.ts';
import { reinstallChart } from './testing/disruption.ts';
import { job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('chart');

async function rendered(...settings: string[]) {
  const yaml = await helm(['template', 'weir', 'charts/weir', ...settings.flatMap((setting) => ['--set', setting])]);
  return parseAllDocuments(yaml).flatMap((document) => document.toJS() ?? []);
}

test("the operator's pod is restricted", async () => {
  const { spec } = await system.get('deployment/weir-operator');
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'operator' }, spec: spec.template.spec };
  Object.assign(pod.spec, { serviceAccount: 'default', serviceAccountName: 'default' });
  expect(await namespace.pipe(JSON.stringify(pod), 'create', '--dry-run=server', '-f', '-')).toContain('created');
});

test('no role has a wildcard, and the one right to Secrets is to get one by its name', async () => {
  const rules = (await rendered()).flatMap((object) => object.rules ?? []);
  expect(rules.length).toBeGreaterThan(0);
  expect(JSON.stringify(rules)).not.toContain('*');
  expect(rules.filter(({ resources }) => resources.includes('secrets')).map(({ verbs }) => verbs)).toEqual([['get']]);
});

test("the registry and tag reach the operator's image and its jobs'", async () => {
  const objects = await rendered('image.registry=registry.test/team/', 'image.tag=20300101');
  const [operator] = objects.find(({ kind }) => kind === 'Deployment').spec.template.spec.containers;
  expect(operator.image).toBe('registry.test/team/weir/operator:20300101');
  expect(operator.env).toContainEqual({ name: 'WEIR_IMAGE_TAG', value: '20300101' });
});

test('a misspelt value is refused', async () => {
  await expect(rendered('image.registy=x')).rejects.toThrow('registy');
});

test('uninstalling keeps the resource types, and a job made meanwhile does not look healthy', async () => {
  await reinstallChart(async () => {
    await namespace.apply(
      job('BatchJob', 'meanwhile', {
        steps: [{ name: 'one', sql: 'select 1 as one' }],
        sinks: [{ file: { path: '/tmp/one.csv' } }],
      }),
    );
    expect((await namespace.get('bj/meanwhile')).status).toEqual({ observedGeneration: -1 });
  });
  expect((await namespace.wait('bj/meanwhile', 'Complete')).status.rows.written).toBe(1);
});
