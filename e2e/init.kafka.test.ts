import { expect, it } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { Desk, jsonLines } from './testing/weir.ts';

describeKafka('weir init', () => {
  it('samples only part of a topic, and writes a stream that reads all of it', async () => {
    const [desk, name] = [new Desk(), uniqueName('votes')];
    const topic = `kafka://${kafkaBroker()}/${name}`;
    await desk.ok('generate', 'votes', '--count', '12000', '--start', '2025-01-01T00:00:00Z', '--output', topic);
    const { stdout } = await desk.ok('init', topic, '--name', 'votes');
    expect(Number(/sample of (\d+) rows/.exec(stdout)[1])).toBeLessThanOrEqual(10_000);
    const run = await desk.ok('run', 'votes.yaml', '--drain', '--id', name, '--param', 'top=100000', '--output', '-');
    expect(jsonLines(run.stdout).reduce((sum, row) => sum + row.row_count, 0)).toBe(12_000);
  });
});
