import { beforeAll, expect, test, vi } from 'vitest';
import { DataVolume, withData } from './testing/data-volume.ts';
import { eventually, job } from './testing/namespace.ts';
import { startOperator, useOwnNamespace } from './testing/own-operator.ts';
import {
  ended,
  expectNo,
  expectNoFiles,
  podsIn,
  smallPods,
  total,
  totalStep,
  votesPath,
  votesSource,
  writeVotes,
} from './testing/phases.ts';

const namespace = useOwnNamespace('phases');
const data = new DataVolume(namespace);
beforeAll(async () => {
  await data.start();
  await writeVotes(data);
});

const totalling = (name: string, spec: object = {}) =>
  job('BatchJob', name, {
    ...withData,
    ...smallPods,
    workers: 2,
    sources: [votesSource],
    steps: [totalStep],
    sinks: [{ file: { path: `/data/${name}.jsonl` } }],
    ...spec,
  });
const resultOf = async (name: string) => JSON.parse(await data.exec('cat', `/data/${name}.jsonl`));

/** Holds all splits of Read but the first until a file appears. */
function heldUntil(file: string) {
  const script = `trap exit TERM
    while [ $WEIR_PHASE = Read ] && [ $JOB_COMPLETION_INDEX != 0 ] && [ ! -e ${file} ]; do sleep 1; done`;
  return { initContainers: [{ name: 'gate', command: ['sh', '-c', script], volumeMounts: withData.volumeMounts }] };
}

async function expectHeld(name: string): Promise<void> {
  const held = { phase: 'Read', splits: expect.stringMatching(/^1\//) };
  await vi.waitFor(async () => expect((await namespace.get(`bj/${name}`)).status).toMatchObject(held), eventually);
}

test('each split runs once although the operator is killed after every write', async () => {
  const operator = await startOperator(namespace);
  let killed = operator.killAfterWrite(1);
  await namespace.apply(totalling('steady'));
  const end = ended(namespace, 'steady', 'Completed', 900_000).then(() => expectNo(namespace, 'pvc', 'steady'));
  let kills = 0;
  for (; await Promise.race([killed, end]); kills++) {
    killed = operator.killAfterWrite(1);
    await operator.start();
  }
  const { runs } = await ended(namespace, 'steady');
  const splits = runs[0].phases.reduce((sum, phase) => sum + phase.splits, 0);
  expect([await resultOf('steady'), (await namespace.podsOf('steady')).length]).toEqual([total, splits]);
  expect(kills).toBeGreaterThan(12);
});

test('a run keeps its splits through a suspension and its image through an upgrade, and then costs no write', async () => {
  const before = await startOperator(namespace);
  await namespace.apply(totalling('paused', { ...heldUntil('/data/go'), deadline: '1h', retries: 0 }));
  await expectHeld('paused');
  await namespace.patch('bj/paused', { suspend: true });
  await namespace.expectCondition('bj/paused', 'Ready', { reason: 'Suspended' });
  await before.stop();

  const operator = await startOperator(namespace, { env: { WEIR_IMAGE_TAG: 'not-on-the-node' } });
  await data.write('/data/go', '');
  await namespace.patch('bj/paused', { suspend: false });
  const { runs } = await ended(namespace, 'paused');
  expect([await resultOf('paused'), runs.length]).toEqual([total, 1]);
  expect(await podsIn(namespace, 'paused', 'Read')).toHaveLength(runs[0].phases[1].splits);

  await expectNo(namespace, 'pvc', 'paused');
  await operator.settled();
  const writes = operator.writes.length;
  await operator.stop();
  await (await operator.start()).settled();
  expect(operator.writes.slice(writes)).toEqual([]);
});

test('staging is cleaned after a deadline, a replacement, a deleted Job and a deleted job', async () => {
  await startOperator(namespace);
  const held = heldUntil('/data/never');
  const onPath = { ...held, staging: { path: '/data/staging' } };
  const specs = { late: onPath, replaced: onPath, cancelled: held, deleted: held };
  await namespace.apply(...Object.entries(specs).map(([name, spec]) => totalling(name, spec)));
  for (const name of Object.keys(specs)) await expectHeld(name);

  await namespace.patch('bj/late', { deadline: '5s' });
  await namespace.patch('bj/replaced', { initContainers: null });
  await namespace.kubectl('delete', 'job', (await namespace.get('bj/cancelled')).status.jobName);
  await namespace.kubectl('delete', 'bj/deleted');

  expect((await ended(namespace, 'late', 'Failed')).runs[0].message).toMatch(/deadline of 5s.*\n.*phase Read/);
  expect((await ended(namespace, 'cancelled', 'Failed')).runs[0].reason).toBe('JobDeleted');
  expect((await ended(namespace, 'replaced')).runs[1].result).toBe('Replaced');
  expect(await resultOf('replaced')).toEqual(total);
  await expectNoFiles(data, '/data/staging');
  await expectNo(namespace, 'pvc', 'cancelled');
  await expectNo(namespace, 'pvc,pods,jobs,configmaps', 'deleted');
});

test('a claim that gets no volume is named, and goes when the spec is mended', async () => {
  await startOperator(namespace);
  await namespace.apply(totalling('unbound', { staging: { storageClassName: 'no-such-class' } }));
  const message = expect.stringMatching(/"no-such-class".*Check staging.storageClassName/);
  await namespace.expectCondition('bj/unbound', 'Ready', { reason: 'StagingUnbound', message });
  await namespace.patch('bj/unbound', { staging: null });
  await ended(namespace, 'unbound');
  await expectNo(namespace, 'pvc', 'unbound');
});

test('an init container can fetch the input into each pod', async () => {
  await startOperator(namespace);
  const fetch = {
    name: 'fetch',
    command: ['sh', '-c', `cat ${votesPath} > /tmp/votes.tsv`],
    volumeMounts: [{ name: 'data', mountPath: '/data', readOnly: true }],
  };
  const sources = [{ ...votesSource, file: { path: '/tmp/votes.tsv' } }];
  await namespace.apply(totalling('fetched', { sources, initContainers: [fetch] }));
  await ended(namespace, 'fetched');
  expect(await resultOf('fetched')).toEqual(total);
});
