import { statSync } from 'node:fs';
import { join } from 'node:path';
import { it, vi } from 'vitest';
import { internalTopic } from '../../crds/job-names.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import { describeKafka, uniqueName } from '../rig/testing/kafka.ts';
import { atCommitPoint, inRestore } from './commit-points.ts';
import { blocksOf, filesOf, rangesOf } from './results.ts';
import { manyAtOnce, startTrial, untilSnapshot } from './testing/trial.ts';
import type { Trial } from './trial.ts';

vi.setConfig(manyAtOnce);

/** Rows so long that a few thousand make a snapshot worth taking. */
const bulky = { noteLength: 2000 };

async function leaveSnapshots(trial: Trial) {
  const worker = await trial.startWorker();
  await untilSnapshot(trial);
  await worker.stop();
}

async function startRestoring(trial: Trial) {
  const worker = await trial.startWorker();
  return { worker, restore: await trial.untilSettled('a worker restores', worker.network.hold(inRestore())) };
}

describeKafka('a restore', () => {
  it.concurrent('loses nothing when one worker becomes three and then two in the middle of it', async (context) => {
    const trial = await startTrial(context, { ...bulky, partitions: 3, tasks: 3 });
    await leaveSnapshots(trial);
    const first = await startRestoring(trial);
    await trial.send(400);
    const newcomers = Promise.all([startRestoring(trial), startRestoring(trial)]);
    await trial.until('three have joined', async () => (await trial.members()).length === 3);
    await first.restore.release();
    const [second, third] = await newcomers;
    await Promise.all([third.worker.stop(), third.restore.release(), second.restore.release(), trial.send(400)]);

    await trial.untilRead();
    context.expect(await trial.members()).toHaveLength(2);
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('that thaws to find its snapshot replaced does not take the state for lost', async (context) => {
    const trial = await startTrial(context, bulky);
    await leaveSnapshots(trial);
    const { worker, restore } = await startRestoring(trial);
    worker.freeze();
    await trial.startWorker();
    await untilSnapshot(trial);
    await restore.release();
    worker.thaw();

    await trial.until('it is back in the group', async () => (await trial.members()).length === 2);
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('stops the job when something else has deleted its snapshot', async (context) => {
    const trial = await startTrial(context, bulky);
    await leaveSnapshots(trial);
    const ranges = await rangesOf(trial.kafka, internalTopic(trial.job.id, 'state', 'totals-keyed'));
    await trial.kafka.deleteRecordsBefore(ranges.map((range) => ({ ...range, offset: range.stableEnd })));

    const worker = await trial.startWorker();
    context.expect(await worker.ended).toBe(1);
    context.expect(worker.printed).toMatch(/part of the state of job \S+ is gone/);
  });

  it.concurrent('ends, and counts nothing twice, on logs that end in aborted records and markers', async (context) => {
    const trial = await startTrial(context, bulky);
    const ghost = await trial.kafka.transactionalProducer(uniqueName('ghost'), { timeoutMs: 120_000 });
    await leaveSnapshots(trial);
    // The second time, aborted records also lie between a snapshot and its later changes.
    for (let round = 0; round < 2; round++) {
      for (const topic of await trial.internalTopics()) {
        for await (const { partition, values } of blocksOf(trial.kafka, topic))
          await ghost.send([
            { topic, partition, values: Array.from(values.ends, (_, index) => lineAt(values, index)) },
          ]);
      }
      await ghost.abort();
      const worker = await trial.startWorker();
      await trial.send(400);
      await trial.untilRead();
      await worker.stop();
    }
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent('follows a crash in the middle of a state and a window that are larger than a message', async (context) => {
    const trial = await startTrial(context, { ...bulky, keys: 3000, stepMs: 5, tasks: 1 });
    const state = internalTopic(trial.job.id, 'state', 'totals-keyed');
    const worker = await trial.startWorker();
    await trial.send(3000);
    await untilSnapshot(trial);
    const windows = `${trial.job.id}-windows`;
    await trial.feedUntil('it writes a window', worker.network.hold(atCommitPoint('between two sends', windows)));
    await worker.kill();

    context.expect(await trial.finish()).toEqual([]);
    let stateBytes = 0;
    for await (const { values } of blocksOf(trial.kafka, state)) stateBytes += values.ends.at(-1) ?? 0;
    context.expect(stateBytes).toBeGreaterThan(await trial.kafka.largestValue(state));
    const { published } = filesOf(trial.job, 'window-files');
    const sizes = published.map((name) => statSync(join(trial.job.folder, 'out/window-files', name)).size);
    context.expect(Math.max(...sizes)).toBeGreaterThan(2 * (await trial.kafka.largestValue(windows)));
  });
});
