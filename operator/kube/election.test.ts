import { once } from 'node:events';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { type ApiClient, ApiError, type ApiRequest } from './client.ts';
import { Election } from './election.ts';
import { Term } from './term.ts';

// Fake timers do not reach a named import of this module.
vi.mock('node:timers/promises', () => ({
  setTimeout: (ms: number, _: unknown, { signal }: { signal: AbortSignal }) =>
    new Promise((resolve) => {
      setTimeout(resolve, signal.aborted ? 0 : ms);
      signal.addEventListener('abort', resolve);
    }),
}));
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Rivals for a Lease in memory, on a clock that the test moves. The cluster tests run them on a real one. */
async function contest() {
  const state = { lease: undefined as ReturnType<typeof JSON.parse>, version: 0, cutOff: '' };
  const terms = new Map<string, Term>();
  const stops = { a: new AbortController(), b: new AbortController() };
  for (const [identity, stop] of Object.entries(stops)) {
    const send = async ({ method, body }: ApiRequest & { body: typeof state.lease }) => {
      if (state.cutOff === identity) throw new Error('unreachable');
      if (method !== 'POST' && !state.lease) throw new ApiError(404, 'none');
      if (method === 'GET') return state.lease;
      if (body.metadata.resourceVersion !== state.lease?.metadata.resourceVersion) throw new ApiError(409, 'moved');
      state.lease = { ...body, metadata: { ...body.metadata, resourceVersion: String(++state.version) } };
      return state.lease;
    };
    const lead = async (term: Term) => {
      terms.set(identity, term);
      await once(stop.signal, 'abort', { signal: term.signal }).catch(() => {});
    };
    const options = { namespace: 'n', name: 'l', identity, seconds: 15 };
    void new Election({ send } as unknown as ApiClient, pino({ enabled: false }), options).run(lead, stop.signal);
    onTestFinished(() => stop.abort());
  }
  /** Who leads as time passes, with repeats left out. */
  const leadersOver = async (seconds: number) => {
    const seen: string[] = [];
    for (let step = 0; step < seconds * 10; step++) {
      await vi.advanceTimersByTimeAsync(100);
      const now = [...terms].flatMap(([name, term]) => (term.isHeld() ? name : [])).join('+') || 'none';
      if (now !== seen.at(-1)) seen.push(now);
    }
    return seen;
  };
  expect(await leadersOver(30)).toEqual(['a']);
  return { state, stops, leadersOver };
}

test('a leader that is cut off stops before its rival starts, and then stands by', async () => {
  const { state, leadersOver } = await contest();
  state.cutOff = 'a';
  expect(await leadersOver(20)).toEqual(['a', 'none', 'b']);
  state.cutOff = '';
  expect(await leadersOver(30)).toEqual(['b']);
  expect(state.lease.spec).toMatchObject({ leaseTransitions: 1, renewTime: expect.stringMatching(/\.\d{6}Z$/) });
});

test('a short outage costs no term', async () => {
  const { state, leadersOver } = await contest();
  state.cutOff = 'a';
  expect(await leadersOver(5)).toEqual(['a']);
  state.cutOff = '';
  expect(await leadersOver(20)).toEqual(['a']);
});

test('a leader that stops hands over at once', async () => {
  const { stops, leadersOver } = await contest();
  stops.a.abort();
  expect((await leadersOver(2.1)).at(-1)).toBe('b');
});

test('deleting the Lease makes no second leader', async () => {
  const { state, leadersOver } = await contest();
  Object.assign(state, { lease: undefined, cutOff: 'a' });
  expect(await leadersOver(20)).toEqual(['a', 'none', 'b']);
});

test('a term ends for good when the machine has slept through it', () => {
  const term = new Term(10_000);
  const before = Date.now();
  vi.setSystemTime(before + 10_000);
  expect(() => term.assertHeld()).toThrow('no longer the leader');
  vi.setSystemTime(before);
  expect(term.isHeld()).toBe(false);
});
