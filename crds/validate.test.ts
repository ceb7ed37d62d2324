import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { resourceKinds } from './api.ts';
import { staleFiles } from './generate/files.ts';
import { rulesOf } from './rules.ts';
import { cases, manifestOf } from './testing/cases.ts';
import { validateManifest, validatePipeline } from './validate.ts';

const messages = (changes: object) => validateManifest(manifestOf('StreamJob', changes)).map(({ message }) => message);

test('the generated files are fresh (npm run generate)', () => {
  expect(staleFiles(fileURLToPath(new URL('..', import.meta.url)))).toEqual([]);
});

describe('rules', () => {
  test.each(cases)('$name', ({ manifest, refusal, path }) => {
    const found = validateManifest(manifest).map((problem) => [problem.path.slice(1).join('.'), problem.message]);
    expect(found).toEqual(refusal ? [[path, expect.stringContaining(refusal)]] : []);
  });

  test.each(resourceKinds)('every rule of a %s has a case, for the cluster test to put to the API server', (kind) => {
    const refusals = cases.flatMap(({ manifest, refusal }) => (manifest.kind === kind && refusal ? [refusal] : []));
    expect(rulesOf(kind).filter(({ message }) => !refusals.some((words) => message.includes(words)))).toEqual([]);
  });
});

describe('messages', () => {
  test('a misspelt field comes first, with the fields that are known there', () => {
    const [first, second] = validateManifest(manifestOf('BatchJob', { steps: [{ nme: 'a', sql: 'select 1' }] }));
    expect(first).toMatchObject({
      path: ['spec', 'steps', 0, 'nme'],
      unknownField: { name: 'nme', known: expect.arrayContaining(['name', 'sql']) },
    });
    expect(second).toEqual({ path: ['spec', 'steps', 0], message: 'steps[0] needs the field "name"' });
  });

  test.each([
    [{ workers: 2 }, 'workers must be a map with fields such as replicas, min, max, not 2'],
    [{ workers: { replicas: -1 } }, 'workers.replicas must be at least 0, not -1'],
    [{ params: null }, 'params has no value: it must be a map'],
    [{ params: { 'a/b': [1] } }, 'params.a/b must be text, a number or true or false, not a list'],
    [{ steps: [] }, 'steps cannot be empty'],
    [{ env: [{ name: 'A', value: 1 }] }, 'env[0].value must be text, not 1: put it in quotes'],
    [{ imagePullPolicy: 3 }, 'imagePullPolicy must be Always, IfNotPresent or Never, not 3'],
    [
      { resources: { limits: { memory: '1GB' } } },
      'resources.limits.memory must be a quantity such as 500m, 2 or 512Mi, not "1GB"',
    ],
    [{ securityContext: { runAsUser: 0 } }, 'securityContext.runAsUser must be at least 1, not 0'],
    [{ volumes: [{ name: 'v', hostPath: { path: '/' } }] }, 'volumes[0] has no field "hostPath"'],
  ])('%j', (changes, message) => {
    expect(messages(changes)).toEqual([message]);
  });

  test.each([null, 'text', [], {}, { kind: 'Pod' }, { kind: ['StreamJob'] }])('%j is no manifest', (document) => {
    expect(validateManifest(document)).toEqual([{ path: expect.any(Array), message: expect.stringContaining('kind') }]);
  });
});

test('what kubectl get prints is accepted, and left as it is', () => {
  const stored = {
    ...manifestOf('StreamJob'),
    metadata: { name: 'a.b', namespace: 'n', uid: 'u', generation: 2, managedFields: [{}], labels: { team: 'x' } },
    status: { anything: 1 },
  };
  const before = structuredClone(stored);
  expect(validateManifest(stored)).toEqual([]);
  expect(stored).toEqual(before);
});

test('a packaged pipeline needs steps, but no places', () => {
  const placeless = { sources: [{ name: 'votes' }], sinks: [{ name: 'out' }] };
  expect(validatePipeline(manifestOf('StreamJob', placeless))).toEqual([]);
  expect(validatePipeline(manifestOf('StreamJob', { ...placeless, steps: undefined, pipeline: 'a/b' }))).toEqual([
    { path: ['spec'], message: 'a packaged pipeline needs steps' },
  ]);
});
