import { expect, test } from 'vitest';
import { validateManifest } from '../../crds/validate.ts';
import { hashedName, shortName } from '../kube/names.ts';
import { World } from '../testing/world.ts';
import { workerImage } from './image.ts';
import { manifestConfigMap } from './manifest.ts';
import { podTemplate } from './pod-template.ts';

const images = { registry: 'registry.test/team', tag: '1.0' };
const templateOf = (spec: object) =>
  podTemplate(new World().addJob('StreamJob', spec), 'manifest', images, { restartPolicy: 'Always' });

test.each([
  [{}, 'registry.test/team/weir/runner:1.0'],
  [{ pipeline: 'imdb/top3' }, 'registry.test/team/weir/imdb:1.0'],
  [{ image: 'weir/imdb' }, 'registry.test/team/weir/imdb:1.0'],
  [{ image: 'weir/imdb:2' }, 'registry.test/team/weir/imdb:2'],
  [{ image: 'weir/imdb@sha256:ab' }, 'registry.test/team/weir/imdb@sha256:ab'],
  [{ image: 'other.test/weir/imdb', pipeline: 'imdb/top3' }, 'other.test/weir/imdb'],
  [{ image: 'acme/jobs' }, 'acme/jobs'],
])('the image of %j is %s', (spec, image) => {
  expect(workerImage(spec, images)).toBe(image);
});

test('a worker is given a valid manifest, with nothing about its pod', () => {
  const job = new World().addJob('StreamJob', {
    id: 'x',
    env: [{ name: 'KEY', value: 'hidden' }],
    workers: { replicas: 2 },
  });
  const manifest = JSON.parse(manifestConfigMap(job).data?.['job.json'] ?? '');
  expect(validateManifest(manifest)).toEqual([]);
  expect(manifest.metadata).toEqual({ name: 'job', namespace: 'team' });
  expect(Object.keys(manifest.spec).sort()).toEqual(['id', 'sinks', 'sources', 'steps']);
});

test.each(['StreamJob', 'BatchJob'] as const)('the workers of a %s are given its tuning', (kind) => {
  const job = new World().addJob(kind, { tuning: { threads: 3 } });
  const manifest = JSON.parse(manifestConfigMap(job).data?.['job.json'] ?? '');
  expect([validateManifest(manifest), manifest.spec.tuning]).toEqual([[], { threads: 3 }]);
});

test("a job's labels cannot take its pods out of the selector", () => {
  expect(templateOf({ podLabels: { team: 'a', 'weir.dev/name': 'other' } }).metadata?.labels).toMatchObject({
    team: 'a',
    'weir.dev/name': 'job',
  });
});

test('a volume at /tmp replaces the scratch folder, and init containers are confined as the worker is', () => {
  const { spec } = templateOf({ volumeMounts: [{ name: 'big', mountPath: '/tmp/' }], initContainers: [{ name: 'i' }] });
  const worker = spec?.containers[0];
  expect(worker?.volumeMounts?.map(({ name }) => name)).toEqual(['weir-manifest', 'big']);
  expect(spec?.initContainers?.[0]).toMatchObject({ image: worker?.image, securityContext: worker?.securityContext });
});

test('names of any length give distinct host names', () => {
  const names = [
    'a',
    'a.b',
    'a-b',
    'x'.repeat(63),
    'x'.repeat(252),
    'x'.repeat(253),
    `${'x'.repeat(51)}.${'y'.repeat(40)}`,
  ];
  for (const made of [names.map((name) => shortName(name)), names.map((name) => hashedName(name, 1))]) {
    expect(new Set(made).size).toBe(names.length);
    for (const name of made) expect(name).toMatch(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/);
  }
});

test("each Secret that a job's places name is mounted once, where the worker is told to look", () => {
  const kafka = { brokers: ['kafka:9093'], topic: 't', tls: true, secret: 'user', caSecret: 'ca' };
  const { spec } = templateOf({
    sources: [{ name: 's', kafka }],
    sinks: [{ kafka }],
    state: { kafka: { ...kafka, secret: 'home' } },
  });
  const [{ env, volumeMounts }] = spec.containers;
  const secretAt = ({ name, mountPath }) => [
    mountPath,
    spec.volumes.find((volume) => volume.name === name).secret?.secretName,
  ];
  expect(env).toEqual([{ name: 'WEIR_SECRETS', value: '/var/run/secrets/weir' }]);
  expect(volumeMounts.map(secretAt).filter(([, secret]) => secret)).toEqual(
    ['ca', 'home', 'user'].map((name) => [`/var/run/secrets/weir/${name}`, name]),
  );
});

test("a job cannot mark its pods as anything of Weir's", () => {
  const marks = { 'weir.dev/name': 'other', 'weir.dev/revision': 'x', 'weir.dev/run': 'y' };
  expect(templateOf({ podLabels: marks, podAnnotations: marks }).metadata).toEqual(templateOf({}).metadata);
});

test('Kubernetes finds nothing to expand in variables, commands and arguments', () => {
  const [written, escaped] = ['$(A) $$ $$(B) $C $', '$$(A) $$$ $$$$(B) $C $'];
  const container = (text: string) => ({ env: [{ name: 'V', value: text }], command: [text], args: [text] });
  const { spec } = templateOf({ env: container(written).env, initContainers: [{ name: 'i', ...container(written) }] });
  expect(spec.containers[0].env).toEqual(container(escaped).env);
  expect(spec.initContainers[0]).toMatchObject(container(escaped));
});

test('a worker is told where every Secret of its pod settings is', () => {
  const { spec } = templateOf({
    env: [
      { name: 'DSN', valueFrom: { secretKeyRef: { name: 'db', key: 'dsn' } } },
      { name: 'WEIR_CONCEAL', value: '{}' },
    ],
    envFrom: [{ configMapRef: { name: 'plain' } }, { secretRef: { name: 'all' } }],
    volumes: [
      { name: 'a', secret: { secretName: 'a' } },
      { name: 'b', projected: { sources: [{ secret: { name: 'b' } }] } },
      { name: 'c', emptyDir: {} },
    ],
    volumeMounts: ['a', 'b', 'c'].map((name) => ({ name, mountPath: `/${name}` })),
  });
  const [{ env, volumeMounts }] = spec.containers;
  const { name } = spec.volumes.find(({ secret }) => secret?.secretName === 'all');
  expect(env.filter(({ name }) => name === 'WEIR_CONCEAL').map(({ value }) => JSON.parse(value))).toEqual([
    { variables: ['DSN'], paths: ['/a', '/b', volumeMounts.find((mount) => mount.name === name).mountPath] },
  ]);
});

test("init containers' logs stay out of the status once one of them has a Secret", () => {
  const policies = (more: object) =>
    templateOf({ initContainers: [{ name: 'a', ...more }, { name: 'b' }] }).spec.initContainers.map(
      ({ terminationMessagePolicy }) => terminationMessagePolicy,
    );
  expect(policies({})).toEqual(['FallbackToLogsOnError', 'FallbackToLogsOnError']);
  expect(policies({ envFrom: [{ secretRef: { name: 's' } }] })).toEqual(['File', 'File']);
});

test('a spec with a password in it is copied to no ConfigMap', () => {
  const job = new World().addJob('StreamJob', { params: { url: 'pg://ann:hunter2@db/x' } });
  expect(() => manifestConfigMap(job)).toThrow(/^params\.url holds a credential/);
});

test("the chart's pull secrets serve a job that names none", () => {
  const chart = { ...images, pullSecrets: ['all'] };
  const secretsOf = (spec: object) =>
    podTemplate(new World().addJob('StreamJob', spec), 'm', chart, { restartPolicy: 'Always' }).spec.imagePullSecrets;
  expect(secretsOf({})).toEqual([{ name: 'all' }]);
  expect(secretsOf({ imagePullSecrets: [{ name: 'own' }] })).toEqual([{ name: 'own' }]);
});
