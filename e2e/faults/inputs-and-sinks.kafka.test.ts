import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { it, vi } from 'vitest';
import { run } from '../rig/commands.ts';
import { kafkaJars } from '../rig/kafka.ts';
import { fetchJars } from '../rig/maven.ts';
import { describeKafka, kafkaBroker, uniqueName } from '../rig/testing/kafka.ts';
import { firstTime } from './events.ts';
import { allSinks, times } from './job.ts';
import { api } from './proxy.ts';
import { filesOf } from './results.ts';
import { holdAt, manyAtOnce, startTrial } from './testing/trial.ts';

vi.setConfig(manyAtOnce);

const longerThanASession = 12_000;

describeKafka('a stream', () => {
  it.concurrent.for([
    ['topic in another cluster', (trial) => trial.foreign.goDown(), /Cannot reach the Kafka broker/],
    ['folder', (trial) => trial.breakFolder(), /Cannot write to/],
  ])('waits in its group for a %s that is down, and recovers alone', async ([, takeDown, complaint], context) => {
    const trial = await startTrial(context, { sinks: [...allSinks, 'copies'] });
    const worker = await trial.startWorker();
    const held = await holdAt(trial, worker, 'between the commit and its files');
    const members = await trial.members();
    const mend = takeDown(trial);
    await held.release();
    await trial.send(400);

    await Promise.all([trial.until('it complains', () => complaint.test(worker.printed)), sleep(longerThanASession)]);
    context.expect(await trial.members()).toEqual(members);
    context.expect((await trial.positions())[0]).toBeLessThan(trial.events.count / 2);
    mend();
    await trial.untilRead();
    context.expect(await trial.members()).toEqual(members);
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('pauses a partition that is far ahead in a replay, and calls nothing late for it', async (context) => {
    const trial = await startTrial(context, {
      partitions: 3,
      sinks: ['windows'],
      idleAfter: '1s',
      stepMs: 1,
      badEvery: 50_001,
    });
    const [behind, ahead, trickling] = [0, 1, 2];
    const backlog = 320_000;
    // An open transaction keeps the job from reading on, as a slow broker would.
    const obstacle = await trial.kafka.transactionalProducer(uniqueName('obstacle'), { timeoutMs: 600_000 });
    await obstacle.send([{ topic: trial.input, partition: behind, values: [Buffer.from('never committed')] }]);
    await trial.send(2000, [behind]);
    await trial.send(backlog, [ahead]);
    await trial.startWorker();
    await trial.until('it is far ahead', async () => (await trial.positions())[ahead] > 200_000);

    // Each of these rows takes a turn, in which a partition that was not paused would be read too.
    const reached = [];
    for (let turn = 1; turn <= 12; turn++) {
      await trial.send(1, [trickling]);
      await trial.until('a turn has passed', async () => (await trial.positions())[trickling] === turn);
      reached.push((await trial.positions())[ahead]);
    }
    context.expect(reached.at(-1)).toBeLessThan(backlog);
    context.expect(new Set(reached.slice(3)).size).toBe(1);

    await obstacle.abort();
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('keeps its topics under one bound, also for a backlog ten times larger', async (context) => {
    const shape = { noteLength: 2000, badEvery: 5001, partitions: 1, tasks: 1 };
    const peakFor = async (backlog: number) => {
      const trial = await startTrial(context, { ...shape, sinks: ['windows', 'totals'] });
      await trial.send(backlog);
      const worker = await trial.startWorker();
      // Measured at every commit, while it is held. Snapshots are in these topics, so this covers the rows held too.
      const isCommit = ({ apiKey, direction }) => apiKey === api.endTxn && direction === 'answer';
      let peak = 0;
      for (let next = worker.network.hold(isCommit), read = 0; read < backlog; ) {
        const held = await trial.untilSettled('it commits', next);
        peak = Math.max(peak, await trial.internalBytes());
        [read] = await trial.positions();
        next = worker.network.hold((passage) => read < backlog && isCommit(passage));
        await held.release();
      }
      context.expect(await trial.finish()).toEqual([]);
      return peak;
    };
    // The backlogs are of 10 and 100 MB. What is kept follows from the 8 MiB that a worker fetches at once.
    for (const peak of await Promise.all([peakFor(5000), peakFor(50_000)]))
      context.expect(peak).toBeLessThan(6 * 8 * 2 ** 20);
  });

  it.concurrent('reads only what interleaved producers committed, in every codec', async (context) => {
    const trial = await startTrial(context);
    await trial.startWorker();
    const program = join(import.meta.dirname, 'testing', 'InterleavedProducers.java');
    const java = ['-XX:TieredStopAtLevel=1', '-cp', join(await fetchJars(kafkaJars), '*'), program];
    await run(['java', ...java, kafkaBroker(), trial.input], { input: trial.events.take(3200).join('\n') });
    await trial.untilRead();
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('closes windows past an empty partition, also after a crash', async (context) => {
    const trial = await startTrial(context, { idleAfter: '500ms' });
    const closeWindows = async () => {
      await trial.send(2000, [0]);
      const start = new Date(firstTime + trial.events.count * 25 - times.size - times.every);
      const name = `${start.toISOString().slice(0, 19).replaceAll(':', '-')}Z.jsonl`;
      const worker = await trial.startWorker();
      await trial.untilRead();
      await trial.until(`${name} is published`, () => filesOf(trial.job, 'window-files').published.includes(name));
      return worker;
    };
    await (await closeWindows()).kill();
    await closeWindows();
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('stops, and says which, when records are deleted just as it is about to read them', async (context) => {
    const trial = await startTrial(context, { partitions: 1, sinks: ['rows'] });
    const worker = await trial.startWorker();
    await trial.send(400);
    await trial.untilRead();
    const isFetch = ({ apiKey, direction }) => apiKey === api.fetch && direction === 'request';
    const fetch = await trial.untilSettled('it fetches', worker.network.hold(isFetch));
    await trial.send(400);
    await trial.kafka.deleteRecordsBefore([{ topic: trial.input, partition: 0, offset: 600 }]);
    await fetch.release();

    context.expect(await worker.ended).toBe(1);
    context.expect(worker.printed).toContain('offsets 400 to 599 were deleted');
    context.expect(await trial.positions()).toEqual([400]);
  });
});
