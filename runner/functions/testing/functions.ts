import { defineFunction } from 'weir';

export const words = defineFunction({
  input: { k: 'varchar not null', v: 'integer' },
  output: { word: 'varchar', v: 'integer not null' },
  run: (rows, { params }) =>
    rows.map(({ k, v }) => {
      if (k === 'throw') throw new Error('no such word');
      return k === 'none'
        ? null
        : k.split(' ').map((word) => ({ word: `${params.prefix ?? ''}${word}`, v: v as number }));
    }),
});

/** The values of a key so far, in the order that the function saw them. */
export const history = defineFunction({
  input: { k: 'varchar', v: 'integer' },
  output: { k: 'varchar', seen: 'integer[]' },
  initialState: () => [] as (number | null)[],
  run: (rows, { state }) =>
    rows.map(({ k, v }) => {
      state.value.push(v);
      if (v === 13) throw new Error('unlucky');
      return { k, seen: [...state.value] };
    }),
});

/** Its state needs more than JSON, and can be made large. */
export const tally = defineFunction({
  input: { k: 'varchar', v: 'bigint not null' },
  output: { k: 'varchar', total: 'bigint', distinct: 'integer' },
  initialState: () => ({ total: 0n, values: new Set<bigint>(), ballast: '' }),
  async run(rows, { state, params }) {
    const { randomBytes } = await import('node:crypto');
    state.value.ballast = randomBytes(Number(params.ballast ?? 0)).toString('latin1');
    return rows.map(({ k, v }) => {
      state.value.total += v;
      return { k, total: state.value.total, distinct: state.value.values.add(v).size };
    });
  },
});

export const everyType = defineFunction({
  input: {
    id: 'bigint',
    at: 'timestamp',
    tags: 'varchar[]',
    data: 'blob',
    ratio: 'double',
    text: 'varchar',
    doc: 'json',
  },
  output: {
    id: 'bigint',
    at: 'timestamp',
    tags: 'varchar[]',
    data: 'blob',
    ratio: 'double',
    text: 'varchar',
    doc: 'json',
  },
  run: (rows) => rows.map((row) => ({ ...row, id: (row.id as bigint) + 1n })),
});

export const shares = defineFunction({
  input: { v: 'integer not null' },
  output: { share: 'double' },
  setup: (params) => Number(params.scale),
  async *runAll(batches, { resource }) {
    let total = 0;
    for await (const rows of batches) for (const { v } of rows) total += v;
    for await (const rows of batches) for (const { v } of rows) yield { share: (resource * v) / total };
  },
});

export const forgetful = defineFunction({ input: { v: 'integer' }, output: { v: 'integer' }, run: () => [] });
