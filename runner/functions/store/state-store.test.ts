import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { Scratch } from '../../duck/scratch.ts';
import { hashOf } from './entries.ts';
import { StateStore } from './state-store.ts';

const scratch = Scratch.create();
afterAll(() => scratch.remove());
const seed = 7;

function collidingKeys(pairs) {
  const [byHash, keys] = [new Map(), []];
  for (let index = 0; keys.length < 2 * pairs; index++) {
    const key = (Math.imul(index, 0x9e3779b1) >>> 0).toString(36);
    const other = byHash.get(hashOf(key, seed));
    if (other) keys.push(key, other);
    byHash.set(hashOf(key, seed), key);
  }
  return keys;
}

function liveStates(store, expired) {
  const states = [];
  for (const piece of store.live(expired))
    for (let at = 0; at < piece.length; at += piece.size(at)) states.push([piece.key(at), piece.state(at)]);
  return states;
}

it('holds what a map would through spills and expiry, also for keys with one hash', async () => {
  const keys = [...collidingKeys(3), '', '\xff\x00', 'k'.repeat(300)];
  const bytes = fc.option(
    fc.constantFrom(1, 3, 50, 5000, 140_000).map((length) => '\xfea'.repeat(length).slice(length)),
  );
  const step = fc.record({ key: fc.constantFrom(...keys), bytes, spills: fc.boolean() });
  const property = fc.asyncProperty(
    fc.array(step, { maxLength: 40, size: 'max' }),
    fc.constantFrom(8, Number.POSITIVE_INFINITY),
    async (steps, ttl) => {
      const [store, model] = [new StateStore(scratch, 1024, seed), new Map()];
      const isLive = (state, now) => Boolean(state?.bytes) && state.time > now - ttl;
      for (const [time, { key, bytes, spills }] of steps.entries()) {
        for (const holder of [store, model]) holder.set(key, { time, bytes });
        if (spills) await store.spill(time - ttl);
        const seen = (holder) => keys.map((key) => holder.get(key)).map((state) => isLive(state, time) && state);
        expect(seen(store)).toEqual(seen(model));
      }
      const byTime = ([, a], [, b]) => a.time - b.time;
      expect(liveStates(store, steps.length - ttl).sort(byTime)).toEqual(
        [...model].filter(([, state]) => isLive(state, steps.length)).sort(byTime),
      );
      store.close();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

it('finds each of many more keys than its memory and its filters hold, and no other', async () => {
  const [store, count] = [new StateStore(scratch, 16 * 1024, seed), 30_000];
  for (let time = 0; time < 1.5 * count; time++) {
    store.set(`key ${time % count}`, { time, bytes: String(time) });
    if (store.isFull) await store.spill(Number.NEGATIVE_INFINITY);
  }
  const wanted = (index) => (index >= count ? undefined : String(index < count / 2 ? index + count : index));
  const indexes = Array.from({ length: 2 * count }, (_, index) => index);
  expect(indexes.filter((index) => store.get(`key ${index}`)?.bytes !== wanted(index))).toEqual([]);
  expect(liveStates(store, Number.NEGATIVE_INFINITY)).toHaveLength(count);
  store.close();
});
