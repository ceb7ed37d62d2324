import { expect, test } from 'vitest';
import { resource } from '../testing/scripted-cluster.ts';
import { judgeOf } from './outcomes.ts';

const run = (name: string, result: string, cause = 'RunNow') => ({ name, result, cause, message: `${name} ${result}` });
const batch = (lastRunNow: string, runs: object[], asked = 'mine', ...verdicts: string[][]) =>
  resource(
    'BatchJob',
    'b',
    { metadata: { annotations: { 'weir.dev/run-now': asked } }, status: { lastRunNow, runs } },
    ...verdicts,
  );
const stream = (status: object, spec: object, ...verdicts: string[][]) =>
  resource('StreamJob', 's', { status, spec }, ...verdicts);

test('a rerun ends with its own run, not with an earlier or a later one', () => {
  const old = run('old', 'Completed');
  const judge = judgeOf('rerun', batch('before', [old]));
  expect(judge(batch('before', [old]))).toBeUndefined();
  expect(judge(batch('mine', [run('new', 'Running'), old]))).toBeUndefined();
  expect(judge(batch('later', [run('later', 'Completed'), run('new', 'Running')], 'later'))).toBeUndefined();
  expect(judge(batch('later', [run('later', 'Completed'), run('new', 'Failed')], 'later'))).toMatchObject({
    succeeded: false,
    message: 'new Failed',
  });
});

test('a rerun may share the run of a new spec, or of a request that replaced it', () => {
  const ofSpec = judgeOf('rerun', batch('', [run('spec', 'Waiting', 'Spec')]));
  expect(ofSpec(batch('mine', [run('spec', 'Completed', 'Spec')]))).toMatchObject({ succeeded: true });
  expect(judgeOf('rerun', batch('', []))(batch('theirs', [run('shared', 'Completed')], 'theirs'))).toMatchObject({
    succeeded: true,
  });
});

test('a run that cannot start does not keep the wait for ever', () => {
  const stalled = [
    ['Ready', 'False', 'PredecessorFailed'],
    ['Stalled', 'True', 'PredecessorFailed'],
  ];
  expect(judgeOf('rerun', batch('', []))(batch('mine', [run('new', 'Waiting')], 'mine', ...stalled))).toMatchObject({
    succeeded: false,
  });
});

test("a stream's restart is not done while the old workers are ready", () => {
  const [ready, rolling] = [
    ['Ready', 'True', 'Running'],
    ['Ready', 'False', 'RollingOut'],
  ];
  const judge = judgeOf('rerun', stream({ readyRevision: 'a' }, {}, ready));
  expect(judge(stream({ readyRevision: 'a' }, {}, ready))).toBeUndefined();
  expect(judge(stream({ readyRevision: 'a', rollout: { revision: 'b' } }, {}, rolling))).toBeUndefined();
  expect(judge(stream({ readyRevision: 'b' }, {}, ready))).toMatchObject({ succeeded: true });
  expect(
    judge(stream({ readyRevision: 'a', rollout: { revision: 'b' } }, {}, rolling, ['Stalled', 'True', 'X'])),
  ).toMatchObject({ succeeded: false });
});

test('a verdict on the spec before the change counts for nothing', () => {
  const stale = (suspend: boolean, reason: string) =>
    resource('StreamJob', 's', { spec: { suspend }, metadata: { generation: 2 } }, ['Ready', 'True', reason]);
  expect(judgeOf('resume', stale(false, 'Suspended'))(stale(false, 'Suspended'))).toBeUndefined();
  expect(judgeOf('suspend', stale(true, 'Running'))(stale(true, 'Running'))).toBeUndefined();
});
