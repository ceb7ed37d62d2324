import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Candidate, Run } from './results.ts';
import { nextRepeat, unexplored } from './search.ts';
import { type Bounds, type Lists, type Settings, sameSettings, spaceFor } from './settings.ts';
import { judge } from './verdict.ts';

const usual: Settings = { workers: 1, threads: 1 };
const bounds: Bounds = { mode: 'topics', cores: 16, rows: 1_000_000, slots: 8 };
const space = spaceFor(usual, {}, bounds);

const runAt = (speed: number, more: Partial<Run> = {}): Run => ({
  rows: { read: 1000, rejected: 0, late: 0, written: 10 },
  seconds: 1000 / speed,
  cpuSeconds: 1,
  memoryBytes: 100,
  workerMemoryBytes: 100,
  ...more,
});

const measured = (change: Partial<Settings>, speeds: number[], more?: Partial<Run>): Candidate => ({
  settings: { ...usual, ...change },
  runs: speeds.map((speed) => runAt(speed, more)),
});

/** Searches with no limit of time, on a job whose speed is known. */
function search(speedWith: (settings: Settings) => number, lists: Lists = {}) {
  const within = spaceFor(usual, lists, bounds);
  let candidates: Candidate[] = [];
  for (;;) {
    const settings = unexplored(within, candidates)[0] ?? nextRepeat(within, candidates);
    if (!settings) return { candidates, chosen: judge(candidates, within)?.chosen };
    const known = candidates.find((other) => sameSettings(other.settings, settings));
    const runs = [...(known?.runs ?? []), runAt(speedWith(settings))];
    candidates = [...candidates.filter((other) => other !== known), { settings, runs }];
  }
}

describe('the space', () => {
  it('has no more workers than tasks, and no batch that takes most of the sample', () => {
    expect(spaceFor(usual, {}, { ...bounds, slots: 3, rows: 50_000 }).values).toEqual({
      workers: [1, 2, 3],
      threads: [1, 2, 4, 8, 16],
      batchRows: [500, 2000, 10_000, undefined],
    });
  });

  it('starts as near to the manifest as the machine allows', () => {
    const present = { workers: 8, threads: 3, batchRows: 777 };
    expect(spaceFor(present, {}, { ...bounds, cores: 2 }).start).toEqual({ ...present, workers: 2 });
  });
});

describe('the search', () => {
  it('tries every dimension in its first trials', () => {
    expect(unexplored(space, []).slice(0, 4)).toEqual([
      usual,
      { workers: 2, threads: 1 },
      { workers: 1, threads: 2 },
      { ...usual, batchRows: 250_000 },
    ]);
  });

  it('climbs to a best that differs in two ways, through a fraction of the grid, and repeats it', () => {
    const { chosen, candidates } = search(
      ({ workers, batchRows }) => 100 * Math.min(workers, 4) * (batchRows === 250_000 ? 1.5 : 1),
    );
    expect(chosen?.settings).toEqual({ workers: 4, threads: 1, batchRows: 250_000 });
    expect(chosen?.runs).toHaveLength(3);
    expect(candidates.length).toBeLessThan((4 * 5 * 4) / 4);
  });

  it('seldom takes noise for a gain, and seldom misses a real one', () => {
    const draws = fc.sample(fc.noBias(fc.integer({ min: -1000, max: 1000 })), { seed: 1, numRuns: 20_000 });
    // A standard deviation of a tenth.
    const luck = () => Math.exp(draws.splice(-3).reduce((sum, draw) => sum + draw, 0) / 10_000);
    const changes = (speedWith: (settings: Settings) => number) =>
      Array.from({ length: 100 }, () => search((settings) => speedWith(settings) * luck())).filter(
        ({ chosen }) => chosen && !sameSettings(chosen.settings, usual),
      ).length;
    expect(changes(() => 100)).toBeLessThanOrEqual(5);
    expect(changes(({ workers }) => (workers > 1 ? 150 : 100))).toBeGreaterThanOrEqual(90);
  });

  it('tries every value that the user lists', () => {
    const { candidates } = search(({ workers }) => 100 / workers, { workers: [1, 3, 7] });
    expect(new Set(candidates.map(({ settings }) => settings.workers))).toEqual(new Set([1, 3, 7]));
  });
});

describe('the verdict', () => {
  const chosenOf = (...candidates: Candidate[]) => judge(candidates, space)?.chosen.settings;

  it('takes a gain that stands out from the noise, and not the same gain within it', () => {
    expect(chosenOf(measured({}, [99, 100, 101]), measured({ workers: 2 }, [124, 125, 126]))?.workers).toBe(2);
    expect(chosenOf(measured({}, [70, 100, 130]), measured({ workers: 2 }, [95, 125, 155]))?.workers).toBe(1);
  });

  it('takes only twice the speed from single runs, or from one repeat that happens to agree', () => {
    const workersAfter = (present: number[], speed: number) =>
      chosenOf(measured({}, present), measured({ workers: 2 }, [speed]))?.workers;
    expect([workersAfter([100], 150), workersAfter([100, 102], 130), workersAfter([100], 210)]).toEqual([1, 1, 2]);
  });

  it('takes no settings that only tie with a gain, and are none themselves', () => {
    const others = [measured({ batchRows: 50_000 }, [104, 104]), measured({ workers: 2 }, [113, 113])];
    expect(chosenOf(measured({}, [100, 100]), ...others)).toEqual({ ...usual, workers: 2 });
  });

  it('keeps workers whose gain the noise may hide', () => {
    const large = spaceFor({ ...usual, workers: 4 }, {}, bounds);
    const candidates = [measured({ workers: 4 }, [70, 100, 130]), measured({ workers: 1 }, [50, 70, 90])];
    expect(judge(candidates, large)?.chosen.settings.workers).toBe(4);
  });

  it('spends no core and no setting on a few percent', () => {
    const others = [measured({ threads: 2 }, [106, 106]), measured({ batchRows: 50_000 }, [105, 105])];
    expect(chosenOf(measured({}, [100, 100]), ...others)).toEqual(usual);
  });

  it('gives up workers that gain nothing, but not on one run', () => {
    const large = spaceFor({ ...usual, workers: 4 }, {}, bounds);
    const workersAfter = (speeds: number[]) =>
      judge([measured({ workers: 4 }, [100, 100]), measured({ workers: 2 }, speeds)], large)?.chosen.settings.workers;
    expect([workersAfter([99]), workersAfter([99, 98])]).toEqual([4, 2]);
  });

  it('takes the same speed in much less memory', () => {
    const lean = measured({ batchRows: 10_000 }, [98, 98], { memoryBytes: 60 });
    expect(chosenOf(measured({}, [100, 100]), lean)).toEqual(lean.settings);
  });

  it('never takes settings that failed, or gave other results', () => {
    const wrong = measured({ threads: 2 }, [900], { rows: { read: 1000, rejected: 0, late: 0, written: 9 } });
    const failed = { ...measured({ workers: 2 }, [900]), failure: 'A worker was killed.' };
    expect(chosenOf(measured({}, [100]), wrong, failed)).toEqual(usual);
  });
});
