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

test('takes longer turns under a backlog, up to a second', () => {
  const cadence = new Cadence(0, false);
  const stretches = Array.from({ length: 4 }, () => {
    const { stretchMs } = cadence;
    cadence.note({ ...idle, read: 5, lag: 5 });
    return stretchMs;
  });
  expect(stretches).toEqual([250, 500, 1000, 1000]);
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
