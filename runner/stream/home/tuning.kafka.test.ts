import { expect, it, vi } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { createTopic, produce, readCommitted } from '../../connectors/kafka/testing/topics.ts';
import { Database } from '../../duck/database.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { RunContext } from '../../run-context.ts';
import { startJob } from '../../testing/run.ts';

describeKafka("a stream's tuning", () => {
  it('limits batches and sets threads, and can change while a window is open', async () => {
    const [id, brokers] = [uniqueName('tuning'), [kafkaBroker()]];
    const jobWith = (tuning: object) =>
      jobOf('StreamJob', {
        id,
        tuning,
        sources: [
          { name: 'rows', kafka: { brokers, topic: id }, columns: 'time timestamp', eventTime: { column: 'time' } },
        ],
        steps: [{ name: 'counted', windows: [{ size: '1h' }], sql: 'select count(*) as n from rows' }],
        sinks: [{ kafka: { brokers, topic: `${id}-out` }, columns: ['n'] }],
        state: { tasks: 1 },
      });
    const send = () => produce(kafkaBroker(), id, Array(350).fill({ value: '{"time":"2020-01-01T00:00:00Z"}' }));
    await createTopic(kafkaBroker(), id, 1);
    await send();

    const [opened, counted] = [vi.spyOn(Database, 'open'), vi.spyOn(RunContext.prototype, 'count')];
    const first = startJob(jobWith({ batchRows: 100, threads: 3 }));
    await vi.waitFor(() => expect(first.status?.rows.read).toBe(350), { timeout: 60_000 });
    await first.stop();
    expect(opened).toHaveBeenCalledWith(expect.objectContaining({ threads: 3 }));
    expect(Math.max(...counted.mock.calls.map(([{ read = 0 }]) => read))).toBeLessThanOrEqual(100);

    await send();
    await startJob(jobWith({ threads: 2 }), { drain: true }).done;
    expect((await readCommitted(kafkaBroker(), `${id}-out`)).map(({ value }) => value)).toEqual(['{"n":700}']);
  });
});
