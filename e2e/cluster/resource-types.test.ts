import { describe, expect, test } from 'vitest';
import { cases, manifestOf } from '../../crds/testing/cases.ts';
import { validateManifest } from '../../crds/validate.ts';
import { kubectl, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('types');
const dryRun = (manifest: object) =>
  namespace.pipe(JSON.stringify(manifest), 'create', '--dry-run=server', '-o', 'json', '-f', '-');

describe('the API server judges as weir check does', () => {
  test.each(cases)('$name', async ({ manifest, refusal }) => {
    const offline = validateManifest(manifest).map(({ message }) => message);
    const answer = await dryRun(manifest).then(() => undefined, String);
    if (!refusal) return expect([answer, offline]).toEqual([undefined, []]);

    expect([answer, offline]).toEqual([expect.stringContaining(refusal), [expect.stringContaining(refusal)]]);
    expect(answer?.match(/Invalid value/g)).toHaveLength(1);
  });

  test('an unknown field', async () => {
    await expect(dryRun(manifestOf('StreamJob', { worker: {} }))).rejects.toThrow('unknown field "spec.worker"');
  });
});

test('defaults are filled in, but none that a packaged pipeline may set', async () => {
  const stream = manifestOf('StreamJob');
  const batch = manifestOf('BatchJob');
  const imagePullPolicy = 'IfNotPresent';
  expect(JSON.parse(await dryRun(stream)).spec).toEqual({
    ...stream.spec,
    imagePullPolicy,
    retainState: false,
    workers: { replicas: 1 },
  });
  expect(JSON.parse(await dryRun(batch)).spec).toEqual({ ...batch.spec, imagePullPolicy, workers: 1 });
});

test('the example manifests are accepted', async () => {
  expect(await namespace.kubectl('apply', '--dry-run=server', '-f', 'manifests/imdb')).toContain(
    'streamjob.weir.dev/top3',
  );
});

test('kubectl explain describes the fields', async () => {
  expect(await kubectl('explain', 'streamjob.spec.steps.windows.every')).toContain('The time between the starts');
  expect(await kubectl('explain', 'batchjob.spec.volumes')).toContain('persistentVolumeClaim');
});

test('short names, the category and the columns work', async () => {
  await namespace.apply(manifestOf('StreamJob', { workers: { replicas: 0 }, retainState: true }));
  await namespace.apply(manifestOf('BatchJob', { nodeSelector: { 'weir.dev/test': 'no such node' } }));
  await namespace.wait('sj/job', 'Ready');
  expect(await namespace.kubectl('get', 'sj')).toMatch(
    /NAME +READY +STATUS +WORKERS +LAG +RATE +AGE\njob +True +ScaledToZero +0 /,
  );
  expect(await namespace.kubectl('get', 'bj')).toMatch(
    /NAME +READY +STATUS +PHASE +SPLITS +SCHEDULE +NEXT +STARTED +DURATION +READ +WRITTEN +AGE\njob /,
  );
  expect(await namespace.kubectl('get', 'weir', '-o', 'name')).toBe('batchjob.weir.dev/job\nstreamjob.weir.dev/job\n');

  const scale = await namespace.get('sj/job', '--subresource=scale');
  expect(scale.status).toEqual({ replicas: 0, selector: 'weir.dev/kind=StreamJob,weir.dev/name=job' });
});
