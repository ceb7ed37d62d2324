import { expect, it } from 'vitest';
import { describeKafka } from '../../../e2e/rig/testing/kafka.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

describeKafka("a worker's load", () => {
  it('shows the backlog of a costly spread step in its source, and the work after the shuffle', async () => {
    const steps = [{ name: 'slow', spread: { by: 'k' }, sql: 'select k from events where sleep_ms(v) is null' }];
    const job = await kafkaJob(1, { steps });
    await job.send(Array.from({ length: 40_000 }, (_, n) => ({ k: `key-${n}`, v: n % 2 })));
    const worker = job.start();
    await expect.poll(() => worker.status?.rows.written, patience).toBeGreaterThan(6000);

    const { backlog, read, sourceMs, shuffleMs } = worker.status.load;
    expect(read + backlog).toBe(40_000);
    expect(backlog).toBeGreaterThan(20_000);
    expect(shuffleMs).toBeGreaterThan(sourceMs);
  });
});
