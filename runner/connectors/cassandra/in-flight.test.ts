import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { InFlight } from './in-flight.ts';

test.each([
  { bytes: 1, most: 4 },
  { bytes: 50, most: 2 },
  { bytes: 500, most: 1 },
])('tasks of $bytes bytes run $most at a time', async ({ bytes, most }) => {
  const inFlight = new InFlight({ tasks: 4, bytes: 100 });
  const seen = { running: 0, most: 0, ended: 0 };
  for (let n = 0; n < 20; n++) {
    await inFlight.start(bytes, async () => {
      seen.most = Math.max(seen.most, ++seen.running);
      await turn();
      seen.running--;
      seen.ended++;
    });
  }
  await inFlight.finish();
  expect(seen).toEqual({ running: 0, most, ended: 20 });
});

test('after a failure, no task begins', async () => {
  const inFlight = new InFlight({ tasks: 1, bytes: 100 });
  await inFlight.start(1, () => Promise.reject(new Error('first')));
  await expect(inFlight.start(1, () => expect.unreachable())).rejects.toThrow('first');
  await expect(inFlight.finish()).rejects.toThrow('first');
});
