/** Some neighbouring rows of an input. */
export interface Stretch<Bound> {
  /** Counted or estimated. */
  readonly rows: number;
  /** The place before which about this fraction of them lies. */
  boundAt(fraction: number): Bound;
}

/** From one place up to, but without, another. It is open where it lacks one. */
export interface Span<Bound> {
  readonly from?: Bound;
  readonly to?: Bound;
}

/** Cuts an input, given as its stretches in order, into at most `count` spans with about as many rows each. */
export function cutEvenly<Bound>(
  stretches: readonly Stretch<Bound>[],
  count: number,
): { span: Span<Bound>; share: number }[] {
  const total = stretches.reduce((sum, { rows }) => sum + rows, 0);
  const parts = Math.max(1, Math.min(count, Math.floor(total)));
  const cuts: { bound?: Bound; part: number }[] = [{ part: 0 }];
  const start = stretches.find(({ rows }) => rows > 0)?.boundAt(0);
  let [part, before] = [1, 0];
  for (const { rows, boundAt } of stretches) {
    for (; part < parts && (total * part) / parts < before + rows; part++) {
      const bound = boundAt(((total * part) / parts - before) / rows);
      if (JSON.stringify(bound) !== JSON.stringify(cuts.at(-1)?.bound ?? start)) cuts.push({ bound, part });
    }
    before += rows;
  }
  return cuts.map(({ bound, part }, index) => ({
    span: { from: bound, to: cuts[index + 1]?.bound },
    share: ((cuts[index + 1]?.part ?? parts) - part) / parts,
  }));
}
