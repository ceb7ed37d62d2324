import { beforeAll, describe, expect, test } from 'vitest';
import { defaultJobId, isInternalTopic } from '../../crds/job-names.ts';
import { brokers, jsonLines, Kafka } from './testing/kafka.ts';
import { killable, killWorker } from './testing/kill.ts';
import { eventually, job, kubectl, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('stream');
const kafka = new Kafka(namespace);
beforeAll(() => kafka.start());

const counting = (output: string) => ({
  params: { label: 'first' },
  sources: [
    {
      name: 'clicks',
      kafka: { brokers, topic: 'clicks' },
      columns: 'page varchar, time timestamp',
      eventTime: { column: 'time', idleAfter: 'never' },
    },
  ],
  steps: [
    { name: 'counts', windows: [{ size: '1m' }], sql: 'select page, count(*) as clicks from clicks group by page' },
    { name: 'labelled', sql: 'select minute(window_start) as minute, page, clicks, $label as label from counts' },
  ],
  sinks: [{ kafka: { brokers, topic: output } }],
});

const pages = Array.from({ length: 20 }, (_, n) => `page-${String(n).padStart(2, '0')}`);
const uids = async () => (await namespace.podsOf('counts')).map((pod) => pod.metadata.uid);
const stateOf = async (id: string) => [
  ...(await kafka.topics()).filter((topic) => isInternalTopic(id, topic)),
  ...(await kafka.groups()).filter((group) => group === id),
];

describe('the life of a StreamJob', () => {
  const target = 'streamjob/counts';
  const expected: object[] = [];

  /**
   * Sends a click a second for each page, up to the middle of the next minute, and checks all results so far. So half of
   * every window exists only as state during whatever a test does before it calls this.
   */
  async function expectNextWindow(label: string): Promise<void> {
    const minute = expected.length / pages.length;
    const seconds = Array.from({ length: 60 }, (_, n) => minute * 60 + 30 + n);
    await kafka.produce(
      'clicks',
      seconds.flatMap((second) =>
        pages.map((page): [string, string] => [
          page,
          JSON.stringify({ page, time: new Date(Date.UTC(2025, 0, 1, 0, 0, second)) }),
        ]),
      ),
    );
    expected.push(...pages.map((page) => ({ minute, page, clicks: minute === 0 ? 30 : 60, label })));
    const results = jsonLines(await kafka.read('counts', expected.length));
    expect(results.sort((a, b) => a.minute - b.minute || a.page.localeCompare(b.page))).toEqual(expected);
  }

  test('it says that its topic is missing, and runs once that is made', async () => {
    await namespace.kubectl('create', 'secret', 'generic', 'settings', '--from-literal=TOKEN=first');
    const envFrom = [{ secretRef: { name: 'settings' } }];
    await namespace.apply(
      job('StreamJob', 'counts', { ...counting('counts'), ...killable, envFrom, workers: { replicas: 2 } }),
    );
    await namespace.expectCondition(target, 'Ready', { reason: 'Waiting', message: expect.stringContaining('clicks') });
    await kafka.createTopic('clicks', 4);
    await namespace.wait(target, 'Ready');
    await expectNextWindow('first');
    expect(await namespace.eventsOf('counts')).toEqual(expect.arrayContaining(['Starting', 'Waiting', 'Running']));

    const [pod] = await namespace.podsOf('counts');
    await expect(
      namespace.kubectl('exec', pod.metadata.name, '--', 'ls', '/var/run/secrets/kubernetes.io'),
    ).rejects.toThrow('No such file');
  });

  test('a killed worker carries on', async () => {
    await killWorker(namespace, 'counts');
    await expectNextWindow('first');
    await namespace.wait(target, 'Ready');
  });

  test('kubectl scale restarts no worker', async () => {
    const before = await uids();
    await namespace.kubectl('scale', target, '--replicas=3');
    expect((await namespace.wait(target, 'Ready')).status).toMatchObject({ workers: 3, readyWorkers: 3 });
    const grown = await uids();
    expect(grown).toEqual(expect.arrayContaining(before));

    await namespace.kubectl('scale', target, '--replicas=1');
    expect((await namespace.wait(target, 'Ready')).status).toMatchObject({ workers: 1, readyWorkers: 1 });
    expect(grown).toEqual(expect.arrayContaining(await uids()));
    await expectNextWindow('first');
  });

  test('a spec with bad SQL is undone at once, and the old worker never stops', async () => {
    const before = await uids();
    const steps = counting('counts').steps.map((step) => ({ ...step, sql: step.sql.replace('by page', 'by pgae') }));
    await namespace.patch(target, { steps });
    const message = expect.stringMatching(/pgae.*went back to its spec of generation 1/s);
    await namespace.expectCondition(target, 'Stalled', { reason: 'InvalidSpec', message });
    await expect.poll(uids, eventually).toEqual(before);
    expect(await namespace.eventsOf('counts')).toContain('RolledBack');
    await expectNextWindow('first');
  });

  test('a spec whose workers cannot start is undone at its deadline', async () => {
    const before = await uids();
    const { steps } = counting('counts');
    await namespace.patch(target, { steps, nodeSelector: { pool: 'absent' }, rolloutDeadline: '4s' });
    await namespace.expectCondition(target, 'RolledBack', { message: expect.stringContaining('within 4s') });
    await expect.poll(uids, eventually).toEqual(before);
  });

  test('a good spec rolls out, and kubectl wait does not return before it has', async () => {
    await namespace.patch(target, { nodeSelector: null, rolloutDeadline: null, params: { label: 'second' } });
    expect(JSON.stringify((await namespace.wait(target, 'Ready')).status)).not.toMatch(/RolledBack|within/);
    const [configMap, ...older] = await namespace.get('configmaps', '-l', 'weir.dev/name=counts');
    const pods = await namespace.get('pods', '-l', 'weir.dev/name=counts', '--field-selector=status.phase=Running');
    expect([older, pods.length]).toEqual([[], 1]);
    expect(pods[0].spec.volumes[0].configMap.name).toBe(configMap.metadata.name);
    await expectNextWindow('second');
  });

  test('an edit of its Deployment is undone', async () => {
    await namespace.patch('deployment/counts', { strategy: { rollingUpdate: { maxSurge: 7 } } });
    const surge = async () => (await namespace.get('deployment/counts')).spec.strategy.rollingUpdate.maxSurge;
    await expect.poll(surge, eventually).toBe('100%');
  });

  test('it is suspended, and resumes with its state', async () => {
    await namespace.patch(target, { suspend: true });
    await namespace.expectCondition(target, 'Ready', { status: 'True', reason: 'Suspended' });
    expect(await uids()).toEqual([]);
    await namespace.patch(target, { suspend: false });
    await namespace.wait(target, 'Ready');
    await expectNextWindow('second');
  });

  test("it restarts when its Secret's values change, and not for a label", async () => {
    const revision = async () => (await namespace.get(target)).status.readyRevision;
    const before = await revision();
    await namespace.kubectl('label', 'secret/settings', 'team=clicks');
    await namespace.kubectl('patch', 'secret/settings', '-p', JSON.stringify({ stringData: { TOKEN: 'second' } }));
    await expect.poll(revision, eventually).not.toBe(before);

    const [pod] = await namespace.podsOf('counts');
    expect(await namespace.kubectl('exec', pod.metadata.name, '--', 'env')).toContain('TOKEN=second');
    await namespace.kubectl('label', 'secret/settings', 'team-');
    await namespace.patch(target, { rolloutDeadline: '20m' });
    await namespace.wait(target, 'Ready');
    expect(await uids()).toEqual([pod.metadata.uid]);
    expect((await namespace.eventsOf('counts')).filter((reason) => reason === 'SecretChanged')).toHaveLength(1);
  });

  test('a change that does not fit its state stalls it, until the spec chooses to replay', async () => {
    const steps = counting('counts').steps.map((step) => ({
      ...step,
      sql: step.sql.replace('count(*)', 'count(time)'),
    }));
    await namespace.patch(target, { steps, sinks: counting('replayed').sinks });
    await namespace.expectCondition(target, 'Stalled', {
      reason: 'StateIncompatible',
      message: expect.stringContaining('onChange'),
    });

    await namespace.patch(target, { state: { onChange: 'replay' } });
    await namespace.wait(target, 'Ready');
    const results = jsonLines(await kafka.read('replayed', expected.length));
    results.sort((a, b) => a.minute - b.minute || a.page.localeCompare(b.page));
    expect(results).toEqual(expected.map((row) => ({ ...row, label: 'second' })));
  });

  test("deleting it removes its objects and its state, but not the user's topics or dead letters", async () => {
    const id = `${namespace.name}.counts`;
    await kafka.produce('clicks', [['bad', '{"page":"bad","time":"never"}']]);
    expect(await kafka.read(`${id}.dead-letters`, 1)).toContain('never');
    expect(await stateOf(id)).toEqual(expect.arrayContaining([id, expect.stringContaining('.weir-')]));

    await namespace.kubectl('delete', target);
    expect(await kafka.groups()).not.toContain(id);
    expect((await kafka.topics()).sort()).toEqual(['clicks', 'counts', 'replayed', `${id}.dead-letters`].sort());
    expect(jsonLines(await kafka.readAll('counts'))).toHaveLength(expected.length);
    await expect
      .poll(
        () => namespace.get('deployments,pods,configmaps,controllerrevisions', '-l', 'weir.dev/name=counts'),
        eventually,
      )
      .toEqual([]);
  });
});

test('retainState keeps the state of a deleted job, and a later job of that id takes it along', async () => {
  const spec = { ...counting('kept'), id: 'kept' };
  await namespace.apply(job('StreamJob', 'keeper', { ...spec, retainState: true }));
  await namespace.wait('streamjob/keeper', 'CaughtUp');
  await namespace.kubectl('delete', 'streamjob/keeper', '--cascade=foreground');
  expect(await stateOf('kept')).toEqual(expect.arrayContaining(['kept', expect.stringContaining('.weir-')]));

  await namespace.apply(job('StreamJob', 'heir', spec));
  await namespace.wait('streamjob/heir', 'Ready');
  await namespace.kubectl('delete', 'streamjob/heir');
  expect(await stateOf('kept')).toEqual([]);
});

test('a job with the longest name that Kubernetes allows runs, and is removed with its state', async () => {
  const name = `${'long.'.repeat(50)}job`;
  await namespace.apply(job('StreamJob', name, counting('long')));
  await namespace.wait(`streamjob/${name}`, 'Ready');
  await namespace.kubectl('delete', `streamjob/${name}`);
  expect(await namespace.eventsOf(name)).toEqual(expect.arrayContaining(['Running']));
  expect(await stateOf(defaultJobId(namespace.name, name))).toEqual([]);
});

test('a job says that its broker has gone, and its namespace can be deleted with both in it', async () => {
  await namespace.apply(job('StreamJob', 'last', counting('last')));
  await namespace.wait('streamjob/last', 'Ready');
  await namespace.kubectl('delete', 'statefulset/kafka');
  await namespace.expectCondition('streamjob/last', 'Ready', {
    reason: 'Waiting',
    message: expect.stringContaining('kafka:9092'),
  });
  await kubectl('delete', 'namespace', namespace.name, '--wait=false');
  await namespace.kubectl('wait', '--for=delete', 'streamjob/last', '--timeout=180s');
});
