import { expect, test } from 'vitest';
import { Events } from './events.ts';

test('the answer that it works out for a window is that of the records it sent', async () => {
  const [events, stop, rows] = [new Events(), new AbortController(), []];
  events.perSecond = 200_000;
  const send = async (outgoing) => {
    for (const { values } of outgoing)
      for (const line of values.bytes.toString().trimEnd().split('\n')) rows.push(JSON.parse(line));
    if (rows.length > 20_000) stop.abort();
  };
  await events.pour({ send }, 'events', stop.signal);

  const [start, end] = [rows[0].time + 1, rows.at(-1).time + 1];
  const values = new Map();
  for (const { k, v } of rows.filter(({ time }) => time >= start)) values.set(k, [...(values.get(k) ?? []), v]);
  const means = [...values].map(([k, all]) => ({ k, mean: all.reduce((sum, v) => sum + v) / all.length }));
  expect(events.best(start, end)).toEqual(means.sort((a, b) => b.mean - a.mean || a.k.localeCompare(b.k))[0]);
});
