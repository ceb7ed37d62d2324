import { spawnSync } from 'node:child_process';
import { expect, it, vi } from 'vitest';
import type { Report } from '../cli/tune/report/report.ts';
import { leaseTopic, scratchPrefix, thisMachine } from '../cli/tune/scratch/names.ts';
import { plainAdmin } from '../runner/connectors/kafka/testing/session.ts';
import { createTopic, produce, withClient } from '../runner/connectors/kafka/testing/topics.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { Desk, manifest } from './testing/weir.ts';

/** 600 good votes, for 3 titles in each of 10 minutes, and a bad one. */
async function votesJob() {
  const [name, brokers] = [uniqueName('tuned'), [kafkaBroker()]];
  await createTopic(kafkaBroker(), name, 2);
  const votes = Array.from({ length: 600 }, (_, index) => ({
    partition: index % 2,
    value: JSON.stringify({ title: `t${index % 3}`, time: new Date(index * 1000) }),
  }));
  await produce(kafkaBroker(), name, [...votes, { value: 'not a vote' }]);
  const columns = 'title varchar, time timestamp';
  const spec = {
    sources: [{ name: 'votes', kafka: { brokers, topic: name }, columns, eventTime: { column: 'time' } }],
    steps: [
      { name: 'counts', windows: [{ size: '1m' }], sql: 'select title, count(*) as n from votes group by title' },
    ],
    sinks: [{ kafka: { brokers, topic: `${name}-out` } }, { file: { path: 'out/counts.csv' } }],
    state: { tasks: 2 },
  };
  const admin = await plainAdmin();
  const named = (names: string[]) => names.filter((other) => other.includes(name)).sort();
  return {
    name,
    spec,
    admin,
    desk: new Desk({ 'job.json': manifest('StreamJob', name, spec) }),
    topics: async () => named(await admin.listTopics()),
    groups: async () => named((await admin.listGroups()).groups.map(({ groupId }) => groupId)),
  };
}

/** A broker's own view can trail a deletion that its controller has made. */
const soon = (check: () => Promise<unknown>) => vi.waitFor(check, { timeout: 150_000 });

describeKafka('weir tune', () => {
  it("tries a stream's workers on a sample, touches nothing of the job's, and gives settings that it takes", async () => {
    const { name, spec, admin, desk, topics, groups } = await votesJob();
    const offsets = { groupId: `local.${name}`, topic: name, partitions: [{ partition: 0, offset: '7' }] };
    const place = { topic: name, partition: 0 };
    await withClient(kafkaBroker(), async (client) => {
      const producer = await client.transactionalProducer(name, { timeoutMs: 60_000 });
      const { groupId } = offsets;
      const generation = { groupId, generationId: -1, memberId: '', slots: [], ended: new AbortController().signal };
      await producer.commit({ generation, positions: [{ ...place, offset: 7, metadata: '' }] });
    });

    const options = ['--sample', '1000', '--workers', '1,2', '--budget', '1s', '--json'];
    const report: Report = JSON.parse((await desk.ok('tune', 'job.json', ...options)).stdout);
    const rows = { read: 601, rejected: 1, late: 0, written: 2 * 30 };
    expect(report).toMatchObject({ resultsAgree: true, sample: rows });
    for (const workers of [1, 2]) {
      const { measured } = report.trials.find((trial) => trial.workers === workers) ?? {};
      expect(measured?.rows, report.notes.join('\n')).toEqual(rows);
      expect(measured?.memoryBytes).toBeGreaterThan(workers * 50e6);
    }
    expect(report.trials.find(({ recommended }) => recommended)?.latencyMs).toBeDefined();

    await soon(async () => expect([await topics(), await groups()]).toEqual([[name], [offsets.groupId]]));
    expect(desk.list()).toEqual(['job.json']);
    const [committed] = await admin.fetchOffsets({ groupId: offsets.groupId });
    expect(committed?.partitions).toMatchObject(offsets.partitions);

    expect(report.recommended?.spec).toMatchObject({
      workers: { replicas: expect.any(Number) },
      tuning: { threads: 1 },
    });
    desk.write('tuned.json', manifest('StreamJob', name, { ...spec, ...report.recommended?.spec }));
    await desk.ok('check', 'tuned.json');
  });

  it('removes its own scratch when it is interrupted, and that of runs which are over, but not of live ones', async () => {
    const { name, desk, topics, groups } = await votesJob();
    const lease = (machine: string, pid: number, startedAt: number) =>
      leaseTopic(scratchPrefix(name, { machine, pid, startedAt }));
    const [here, elsewhere, longAgo] = [thisMachine(), '0123456789', Date.now() - 3_600_000];
    const [killed, silent] = [lease(here, spawnSync('true').pid, Date.now()), lease(elsewhere, 1, longAgo)];
    const [suspended, renewed, young] = [
      lease(here, process.pid, longAgo),
      lease(elsewhere, 2, longAgo),
      lease(elsewhere, 3, Date.now()),
    ];
    const leases = [killed, silent, suspended, renewed, young].map((topic) => ({ topic, partitions: 1 }));
    await withClient(kafkaBroker(), (client) => client.ensureTopics(leases));
    await produce(kafkaBroker(), silent, [{ value: 'alive', timestamp: longAgo }]);
    await produce(kafkaBroker(), renewed, [{ value: 'alive' }]);

    const { child, ended } = desk.start(['tune', 'job.json']);
    await soon(async () => expect(await groups()).not.toEqual([]));
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('was stopped') });
    const kept = [name, suspended, renewed, young].sort();
    await soon(async () => expect([await topics(), await groups()]).toEqual([kept, []]));
  });
});
