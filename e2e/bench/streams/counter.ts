import { defineFunction } from '../../../runner/index.ts';

/** Counts each key's rows, and keeps the last text that it was given. */
export const counter = defineFunction({
  input: { text: 'varchar' },
  output: { seen: 'integer', kept: 'integer' },
  initialState: () => ({ seen: 0, text: '' }),
  run: (rows, { state }) =>
    rows.map(({ text }) => {
      state.value = { seen: state.value.seen + 1, text: text ?? state.value.text };
      return { seen: state.value.seen, kept: state.value.text.length };
    }),
});
