import { defineFunction } from 'weir';

/** Each payment with its account's balance. A payment that would overdraw the account is declined. */
export const balances = defineFunction({
  input: { account: 'varchar not null', cents: 'integer not null' },
  output: { account: 'varchar', cents: 'integer', balance: 'integer', declined: 'boolean' },
  initialState: () => 0,
  run: (rows, { state, params }) =>
    rows.map(({ account, cents }) => {
      const declined = state.value + cents < -Number(params.overdraft);
      if (!declined) state.value += cents;
      return { account, cents, balance: state.value, declined };
    }),
});
