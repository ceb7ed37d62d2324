import { expect, it } from 'vitest';
import { SimulatedStore } from '../testing/simulated-store.ts';

it('founds no ring while a node that has not reported may have been given a volume of an earlier one', () => {
  const store = new SimulatedStore(2);
  store.look();
  store.placePods();
  expect(store.look(1)).toMatchObject({ step: undefined, work: { message: expect.stringContaining('ring-node-1') } });
  expect(store.look().step).toMatchObject({ command: { order: { kind: 'found' } } });
});
