import type { Originals } from '../../bounded-inputs.ts';
import type { Split } from '../../connectors/connector.ts';
import type { PlannedInput } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';

/** Stands for an input that was read whole. */
export const uncut = [{ rows: Number.POSITIVE_INFINITY }];

/** The lines and bytes of rows on which a function has failed. That is rare, so their splits are read again. */
export async function originalsIn(
  context: RunContext,
  input: PlannedInput,
  parts: readonly { readonly split?: Split; readonly rows: number }[],
  wanted: readonly number[],
): Promise<Originals> {
  const { database, inputs } = context;
  const quietly = { ...context.loading('table'), reject: async () => {}, warn: () => {} };
  const found: Originals = new Map();
  let before = 0;
  for (const { split, rows } of parts) {
    const inside = wanted.map((row) => row - before).filter((row) => row >= 0 && row < rows);
    if (inside.length > 0) {
      const table = await inputs.load(input, quietly, split);
      for (const [row, original] of await inputs.originals(input, inside)) found.set(before + row, original);
      await database.run(`drop table ${table}`);
    }
    before += rows;
  }
  return found;
}
