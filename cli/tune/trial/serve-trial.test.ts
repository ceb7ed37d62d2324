import { expect, it } from 'vitest';
import { reporterFor } from './serve-trial.ts';

it('starts the clock of a run in phases with the first phase after its planning', () => {
  const told: string[] = [];
  const reporter = reporterFor(({ kind }) => told.push(kind));
  reporter.phase?.({ name: 'Plan', done: 0, parts: 1 });
  expect(told).toEqual([]);
  reporter.phase?.({ name: 'Read', done: 0, parts: 4 });
  expect(told).toEqual(['planned']);
});
