import { it, vi } from 'vitest';
import { describeKafka } from '../rig/testing/kafka.ts';
import { atCommitPoint, commitPoints } from './commit-points.ts';
import { topicOf } from './job.ts';
import { api } from './proxy.ts';
import { filesOf } from './results.ts';
import { holdAt, manyAtOnce, sinksReaching, startTrial } from './testing/trial.ts';

vi.setConfig(manyAtOnce);

const stagedWith = { rows: 'row-files', totals: undefined, windows: 'window-files' } as const;

describeKafka('every sink has each row once', () => {
  it.concurrent.for(commitPoints)('when a worker is killed %s', async (point, context) => {
    const trial = await startTrial(context);
    for (const sink of sinksReaching(point)) {
      const worker = await trial.startWorker();
      const held = await holdAt(trial, worker, point, sink);
      await worker.kill();
      await held.release();
      const files = stagedWith[sink];
      if (files) context.expect(filesOf(trial.job, files).staged).toHaveLength(1);
    }

    await trial.send(400);
    context.expect(await trial.finish()).toEqual([]);
  });

  it.concurrent.for(commitPoints)(
    'when a worker freezes %s, and thaws after it was replaced',
    async (point, context) => {
      const trial = await startTrial(context);
      const worker = await trial.startWorker();
      const sinks = sinksReaching(point);
      const held = await holdAt(trial, worker, point, sinks[commitPoints.indexOf(point) % sinks.length]);
      worker.freeze();
      await trial.startWorker();
      await trial.send(400);
      await trial.untilRead();

      await held.release();
      const working = worker.network.hold(atCommitPoint('after its last send', topicOf(trial.job, 'rows')));
      worker.thaw();
      await (await trial.feedUntil('the thawed worker has tasks again', working)).release();
      context.expect(await trial.finish()).toEqual([]);
    },
  );

  it.concurrent('when a worker freezes as it takes over, and on thawing fences its own successor', async (context) => {
    const trial = await startTrial(context);
    const worker = await trial.startWorker();
    const isFencing = ({ apiKey, direction }) => apiKey === api.initProducerId && direction === 'request';
    const fencing = await trial.untilSettled('it takes over', worker.network.hold(isFencing));
    worker.freeze();
    const successor = await holdAt(trial, await trial.startWorker(), 'after TxnOffsetCommit');
    await fencing.release();
    worker.thaw();
    await successor.release();

    await trial.send(400);
    await trial.untilRead();
    context.expect(await trial.finish()).toEqual([]);
  });

  // The broker cannot tell from an EndTxn which of a producer's transactions it was meant for.
  it.concurrent('when an EndTxn that was sent again also arrives, in the next transaction', async (context) => {
    const trial = await startTrial(context);
    const worker = await trial.startWorker();
    const straggler = await holdAt(trial, worker, 'with EndTxn on its way');
    const next = holdAt(trial, worker, 'after its last send');
    straggler.hangUp();
    await next;
    await straggler.release();
    await worker.kill();

    await trial.send(400);
    context.expect(await trial.finish()).toEqual([]);
  });
});
