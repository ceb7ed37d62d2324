import { expect, test } from 'vitest';
import { settingsOf } from './settings.ts';

const inPod = { KUBERNETES_SERVICE_HOST: 'api', WEIR_IMAGE_TAG: '1' };

test('lists and the Lease are read', () => {
  const env = {
    WEIR_WATCH_NAMESPACES: 'a, b,a',
    WEIR_LEASE: 'system/lock',
    WEIR_POD_NAME: 'pod',
    WEIR_WORKER_PULL_SECRETS: 's',
  };
  expect(settingsOf({ ...inPod, ...env })).toMatchObject({
    images: { pullSecrets: ['s'] },
    cache: { namespaces: ['a', 'b'], excludedNamespaces: [] },
    lease: { namespace: 'system', name: 'lock', identity: 'pod', seconds: 15 },
  });
});

test.each([
  [{ WEIR_LEASE: 'lock' }, 'NAMESPACE/NAME'],
  [{ WEIR_WATCH_SECONDS: '0' }, 'WEIR_WATCH_SECONDS is "0"'],
  [{ WEIR_IMAGE_TAG: '' }, 'The chart runs the operator'],
])('%o is refused', (env, message) => {
  expect(() => settingsOf({ ...inPod, ...env })).toThrow(message);
});
