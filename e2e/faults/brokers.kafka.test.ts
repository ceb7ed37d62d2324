import { afterAll, beforeAll, it, vi } from 'vitest';
import type { KafkaCluster } from '../rig/kafka.ts';
import { describeKafka } from '../rig/testing/kafka.ts';
import { moveLeaders, startThreeBrokers, untilInSync } from './brokers.ts';
import { holdAt, manyAtOnce, startTrial } from './testing/trial.ts';

vi.setConfig(manyAtOnce);

describeKafka('a stream on three brokers', () => {
  let kafka: KafkaCluster;
  beforeAll(async () => {
    kafka = await startThreeBrokers();
  });
  afterAll(() => kafka?.stop());

  it('has each row once when leaders move and its coordinator crashes during transactions', async (context) => {
    const trial = await startTrial(context, {}, kafka.brokers);
    const worker = await trial.startWorker();

    for (const [point, sink] of [
      ['between two sends', 'totals'],
      ['after TxnOffsetCommit', 'windows'],
    ] as const) {
      const held = await holdAt(trial, worker, point, sink);
      await untilInSync(trial.admin);
      await moveLeaders(trial.admin);
      await held.release();
    }

    const held = await holdAt(trial, worker, 'after TxnOffsetCommit');
    await untilInSync(trial.admin);
    const { topics } = await trial.admin.fetchTopicMetadata({ topics: ['__consumer_offsets'] });
    const coordinator = kafka.nodes[topics[0].partitions[0].leader - 1];
    await coordinator.kill();
    await Promise.all([held.release(), coordinator.restart()]);

    await trial.send(400);
    await trial.untilRead();
    context.expect(await trial.finish()).toEqual([]);
  });
});
