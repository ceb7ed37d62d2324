import { expect, test } from 'vitest';
import type { Pod } from '../kube/resources.ts';
import { container, exit } from '../testing/world.ts';
import { faultOf } from './faults.ts';
import { parseStatus, parseTermination } from './reports.ts';

const spec = { containers: [{ name: 'worker', resources: { limits: { memory: '64Mi' } } }] };
const faultIn = (status: object) => faultOf({ pod: { metadata: {}, spec, status } as Pod }, 0);
const worker = (fields: object) => ({ containerStatuses: [container(fields)] });
const waiting = (reason: string, message = '') => worker({ state: { waiting: { reason, message } } });
const died = (terminated: object) =>
  worker({ state: { waiting: { reason: 'CrashLoopBackOff' } }, lastState: { terminated } });

test.each([
  [
    'Unschedulable',
    false,
    'Insufficient cpu. Check',
    { conditions: [{ reason: 'Unschedulable', message: '1 Insufficient cpu. preemption: no' }] },
  ],
  ['ImageUnavailable', false, 'some/image', waiting('ErrImagePull', 'not found')],
  ['InvalidImageName', true, 'some/image', waiting('InvalidImageName')],
  ['PodCannotStart', false, 'secret "s" not found', waiting('CreateContainerConfigError', 'secret "s" not found')],
  ['OutOfMemory', false, 'above 64Mi', died({ exitCode: 137, reason: 'OOMKilled' })],
  [
    'NotAWeirImage',
    true,
    'no weir command',
    died({ exitCode: 128, reason: 'StartError', message: '"weir": executable file not found' }),
  ],
  ['WorkerCrashed', false, 'code 139. Its last words: boom', died({ exitCode: 139, message: 'boom\n' })],
  ['InvalidSpec', true, 'no column', died(exit(2, { message: 'no column' }).terminated)],
  ['WorkerEvicted', false, 'low on disk', { phase: 'Failed', reason: 'Evicted', message: 'low on disk' }],
  [
    'InitContainerFailed',
    false,
    '"fetch" exited with code 2',
    { initContainerStatuses: [container({ name: 'fetch', state: { terminated: { exitCode: 2 } } })] },
  ],
])('%s', (reason, permanent, words, status) => {
  expect(faultIn(status)).toEqual({ reason, permanent, message: expect.stringContaining(words) });
});

test('starting is no fault, nor is a crash that the worker has recovered from', () => {
  expect(faultIn(waiting('ContainerCreating'))).toBeUndefined();
  expect(faultIn(worker({ ready: true, state: { running: {} }, lastState: exit(137) }))).toBeUndefined();
});

test('a failed pull reads the same while it backs off', () => {
  const backingOff = waiting('ImagePullBackOff', 'Back-off pulling image "some/image": ErrImagePull: not found');
  expect(faultIn(backingOff)).toEqual(faultIn(waiting('ErrImagePull', 'not found')));
});

test('whatever a worker says fits a status', () => {
  for (const json of ['', 'null', '[]', '{"version":2,"phase":"running"}', '{"version":1,"phase":"odd"}']) {
    expect(parseStatus(json)).toBeUndefined();
  }
  expect(parseStatus('{"version":1,"phase":"running","lag":1.5,"rows":null}')).toMatchObject({
    lag: undefined,
    rows: { read: 0 },
  });
  const said = parseTermination(JSON.stringify({ version: 1, reason: 'two words', message: `x${'😀'.repeat(2000)}` }));
  expect(said?.reason).toBeUndefined();
  expect(said?.message).toMatch(/^x😀{999}\uFFFD…$/u);
});

test("last words lose their control characters and their URLs' passwords", () => {
  const message = '\u001b[2Jno\rway to https://ann:hunter2@a.test\r\nat\u202e all';
  expect(faultIn(died({ exitCode: 1, message }))?.message).toContain(
    '\\u001b[2Jno\\u000dway to https://ann:[hidden]@a.test\nat\\u202e all',
  );
});
