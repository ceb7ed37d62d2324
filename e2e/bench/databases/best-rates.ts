import { RigError } from '../../rig/commands.ts';

export const rounds = 3;

/** The contenders take turns. Each returns the number of rows that it handled. */
export async function bestRates<Name extends string>(
  rows: number,
  contenders: Record<Name, (round: number) => Promise<number>>,
): Promise<Record<Name, number>> {
  const best = {} as Record<Name, number>;
  for (let round = 0; round < rounds; round++) {
    for (const name of Object.keys(contenders) as Name[]) {
      const began = performance.now();
      const handled = await contenders[name](round);
      if (handled !== rows) throw new RigError(`${name} handled ${handled} rows of ${rows}.`);
      best[name] = Math.max(best[name] ?? 0, (1000 * rows) / (performance.now() - began));
    }
  }
  return best;
}
