// In JavaScript, which spares a hundred workers the loading of a TypeScript compiler.
import { defineFunction } from 'weir';

/** Every result depends on all the earlier rows of its key, so one that is lost, repeated or out of order shows. */
export default defineFunction({
  input: { id: 'integer not null', k: 'varchar not null', v: 'integer not null', note: 'varchar not null' },
  output: { id: 'integer', total: 'integer', previous: 'varchar' },
  initialState: () => ({ total: 0, note: '' }),
  run: (rows, { state }) =>
    rows.map(({ id, v, note }) => {
      if (v < 0) throw new RangeError('a negative amount');
      const previous = state.value.note.slice(-8);
      state.value = { total: state.value.total + v, note };
      return { id, total: state.value.total, previous };
    }),
});
