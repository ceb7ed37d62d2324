import { expect, test, vi } from 'vitest';
import { RecentWrites } from './recent-writes.ts';

function setUp() {
  const world = { now: 0, failures: [] as string[], sent: [] as string[], warnings: [] as string[] };
  const recent = new RecentWrites({
    async send([value], timestamp) {
      if (world.failures.length > 0) throw new Error(world.failures.shift());
      world.sent.push(`${value?.subarray(0, 5)}@${timestamp}`);
    },
    isPassing: (error) => (error as Error).message === 'away',
    warn: (message) => void world.warnings.push(message),
    now: () => world.now,
  });
  const add = (text: string, second: number) => {
    world.now = second * 1000;
    recent.add([[Buffer.from(text), null]], second);
  };
  return { world, recent, add };
}

test('the last 15 seconds of writes are sent again unasked, with their timestamps, however long the outage', async () => {
  const { world, recent, add } = setUp();
  add('old', 1);
  add('a', 10);
  add('b', 20);
  await recent.mend();
  expect(world.sent).toEqual([]);
  world.failures.push('away', 'away', 'away', 'away');
  recent.noteOutage();
  world.now = 3_600_000;
  recent.noteOutage();
  await vi.waitFor(() => expect(world.sent).toEqual(['a@10', 'b@20']));
  expect(world.warnings).toEqual([]);
});

test('writes that were on disk long before an outage are left alone', async () => {
  const { world, recent, add } = setUp();
  add('a', 1);
  world.now = 100_000;
  recent.noteOutage();
  await recent.close();
  expect([world.sent, world.warnings]).toEqual([[], []]);
});

test('rows that could not be kept, or not be sent, are warned of', async () => {
  const { world, recent, add } = setUp();
  for (const second of [1, 2]) add('x'.repeat(20 * 2 ** 20), second);
  world.failures.push('denied', 'denied');
  recent.noteOutage();
  await expect(recent.mend()).rejects.toThrow('denied');
  await recent.close();
  expect(world.warnings).toEqual([expect.stringContaining('too many to keep'), expect.stringContaining('job ends')]);
});
