import { expect, test } from 'vitest';
import { balances } from './functions.ts';

test('declines a payment that would overdraw the account', async () => {
  const state = { value: 0 };
  const rows = await balances.run([{ account: 'a', cents: -900 }], {
    params: { overdraft: 500 },
    state,
    resource: undefined,
  });
  expect(rows).toEqual([{ account: 'a', cents: -900, balance: 0, declined: true }]);
  expect(state.value).toBe(0);
});
