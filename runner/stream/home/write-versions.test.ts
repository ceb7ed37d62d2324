import { expect, test } from 'vitest';
import { WriteVersions } from './write-versions.ts';

test('a worker that thaws stays below its successor, even one whose clock is behind', () => {
  let time = 1_000_000;
  const frozen = new WriteVersions(0, () => time);
  const committed = frozen.claim();
  committed.confirm();
  const successor = new WriteVersions(committed.until, () => 5);
  successor.claim().confirm();

  time += 60_000;
  frozen.claim();
  const late = Array.from({ length: 1000 }, () => frozen.next());
  expect(Math.max(...late)).toBeLessThan(successor.next());
});

test('versions rise with each write, follow the clock, and do not run ahead of it', () => {
  let time = 1_000_000;
  const versions = new WriteVersions(0, () => time);
  expect(versions.isStale).toBe(true);
  let last = 0;
  for (const step of [0, 0, 1, -500, 0, 2000, 1]) {
    time += step;
    versions.claim().confirm();
    const next = versions.next();
    expect(next).toBeGreaterThan(last);
    last = next;
  }
  expect([last, versions.isStale]).toEqual([time * 1000 + 1, false]);
  time += 501;
  expect(versions.isStale).toBe(true);
});
