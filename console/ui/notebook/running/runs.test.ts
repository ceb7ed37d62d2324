import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import type { QueryAnswer } from '../../../server/notebook/api.ts';
import { Runs } from './runs.ts';

const rows: QueryAnswer = { outcome: 'rows', columns: [], rows: [], truncated: false, notices: [], milliseconds: 1 };
const down: QueryAnswer = { outcome: 'failed', reason: 'source', message: 'It is down.' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function notebookWith(cells: Record<string, number | undefined>) {
  const asked: { sql: string; signal: AbortSignal; answer: (answer: QueryAnswer) => void }[] = [];
  const runs = new Runs((sql, signal) => new Promise((answer) => asked.push({ sql, signal, answer })));
  runs.setCells(new Map(Object.entries(cells)));
  async function answer(place: number, given: QueryAnswer, thenMs = 0): Promise<void> {
    asked[place]?.answer(given);
    await vi.advanceTimersByTimeAsync(thenMs);
  }
  return { runs, asked, answer };
}

it('refreshes only what was run, an interval after it ends, and keeps the last result through a failure', async () => {
  const { runs, asked, answer } = notebookWith({ a: 5, never: 1 });
  runs.run('a', 'slow');
  await vi.advanceTimersByTimeAsync(60_000);
  await answer(0, rows, 4999);
  expect(asked).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(1);
  expect(runs.of('a')).toMatchObject({ phase: 'running', automatic: true, result: rows });
  await answer(1, down, 5000);
  expect(runs.of('a')).toMatchObject({ failure: down, result: rows });
  await answer(2, rows);
  expect(runs.of('a')?.failure).toBeUndefined();
  expect(asked.map(({ sql }) => sql)).toEqual(['slow', 'slow', 'slow']);
});

it('rests, and then catches up with one run', async () => {
  const { runs, asked, answer } = notebookWith({ a: 1 });
  runs.run('a', 'q');
  runs.rest(true);
  await answer(0, rows, 60_000);
  expect(asked).toHaveLength(1);
  runs.rest(false);
  expect(asked).toHaveLength(2);
});

it('runs two cells at a time in order, and none that is cancelled or deleted', async () => {
  const { runs, asked, answer } = notebookWith({ a: 1, b: undefined, c: undefined, d: undefined });
  for (const id of 'abcd') runs.run(id, id);
  expect(runs.of('c')?.phase).toBe('waiting');
  runs.setCells(new Map(Object.entries({ a: 1, c: undefined, d: undefined })));
  runs.cancel();
  await answer(0, rows, 60_000);
  expect(asked.map(({ sql, signal }) => `${sql} ${signal.aborted}`)).toEqual(['a true', 'b true', 'c true']);
  expect(runs.awaited()).toBe(false);
});

it("never shows an earlier query's answer as that of a later one", async () => {
  const { runs, answer } = notebookWith({ a: undefined });
  runs.run('a', 'first');
  runs.run('a', 'second');
  await answer(1, rows);
  await answer(0, rows);
  expect(runs.of('a')?.result?.sql).toBe('second');
  runs.run('a', 'third');
  await answer(2, down);
  expect(runs.of('a')).toMatchObject({ failure: down, result: undefined });
});
