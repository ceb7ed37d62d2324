import { expect, test } from 'vitest';
import { Cadence } from './cadence.ts';

const idle = { now: 0, elapsedMs: 10, read: 0, announced: false, urgencies: ['none'], lag: 0 };

test('gives each shuffle a turn after an announcement, and then the sources, however much is announced', () => {
  const cadence = new Cadence(2, false);
  const hops = Array.from({ length: 6 }, () => {
    cadence.note({ ...idle, announced: true });
    return cadence.isHop;
  });
  expect(hops).toEqual([true, true, false, true, true, false]);
});

test('lets rows gather only when it has caught up and no result is on its way', () => {
  const pauseAfter = (outcome) => {
    const cadence = new Cadence(1, false);
    cadence.note({ ...idle, read: 5, ...outcome });
    return cadence.pauseMs;
  };
  expect([{}, { lag: 1 }, { announced: true }, { urgencies: ['now'] }].map(pauseAfter)).toEqual([40, 0, 0, 0]);
  expect([1, 60].map((elapsedMs) => pauseAfter({ elapsedMs }))).toEqual([39, 40]);
});

test('takes longer turns under a backlog, up to a second, and short ones again once it has caught up', () => {
  const cadence = new Cadence(0, false);
  const longest = [5, 5, 5, 0, 0].map((lag) => {
    const found = [1000, 999, 499, 249].find((elapsedMs) => cadence.goesOn({ elapsedMs, backlog: 50, lastBatch: 5 }));
    cadence.note({ ...idle, read: 5, lag });
    return found;
  });
  expect(longest).toEqual([249, 499, 999, 999, 249]);
});

test('commits at once when only a few more records have come', () => {
  expect(new Cadence(0, false).goesOn({ elapsedMs: 1, backlog: 200, lastBatch: 5000 })).toBe(false);
});

test('rests once after each spell of work', () => {
  const cadence = new Cadence(0, false);
  const reads = [5, 0, 0, 0, 0, 5, 0, 0];
  const rests = reads.flatMap((read, turn) => {
    cadence.note({ ...idle, read, now: 2000 * turn });
    return cadence.restsNow ? [turn] : [];
  });
  expect(rests).toEqual([2, 7]);
});
