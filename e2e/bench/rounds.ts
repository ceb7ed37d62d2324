/** One figure over several runs. */
export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number): number => sorted[index] ?? Number.NaN;
  const middle = (sorted.length - 1) / 2;
  return { median: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2, least: at(0), most: at(sorted.length - 1) };
}

/** As `12.3 s (12.1–12.9)`. */
export function written({ median, least, most }: Spread, unit = '', decimals = 0): string {
  const [middle, low, high] = [median, least, most].map((value) =>
    value.toLocaleString('en', { minimumFractionDigits: decimals, maximumFractionDigits: decimals }),
  );
  return `${middle}${unit && ` ${unit}`}${low === high ? '' : ` (${low}–${high})`}`;
}

/** The runs of each entrant, in its place. They take turns, so that a slow spell of the machine falls on all alike. */
export async function inRounds<Entrant, Run>(
  rounds: number,
  entrants: readonly Entrant[],
  run: (entrant: Entrant, round: number) => Promise<Run>,
): Promise<Run[][]> {
  const runs = entrants.map((): Run[] => []);
  for (let round = 1; round <= rounds; round++) {
    for (const [place, entrant] of entrants.entries()) runs[place]?.push(await run(entrant, round));
  }
  return runs;
}

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? Number.NaN;
}
