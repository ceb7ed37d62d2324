import { randomInt, randomLcg } from 'd3-random';
import { type CommitPoint, commitPoints } from '../commit-points.ts';

/** What befalls one worker. Without a point, it comes `afterMs` into its round, whatever the worker is doing. */
export interface WorkerFault {
  readonly kind: 'kill' | 'freeze' | 'short freeze' | 'clean stop' | 'dropped connections';
  readonly point?: CommitPoint;
  readonly afterMs: number;
}

export interface BrokerFault {
  readonly kind: 'broker crash' | 'broker restart' | 'leader move';
  readonly node: number;
}

/** Faults that happen together. */
export interface Round {
  /** One for each worker, and then any more for the first. */
  readonly faults: readonly WorkerFault[];
  readonly broker?: BrokerFault;
  readonly sinksDown?: boolean;
  /** How many workers there are after it. Another number than before is a rescale. */
  readonly workers: number;
  /** Whether the next round comes while the job is still recovering. */
  readonly isHurried: boolean;
}

export const firstWorkers = 3;

/** A broker takes longer than a round to come back. */
const brokerEvery = 3;

/** Rounds with this many faults in all, which follow from the seed alone. */
export function planRounds(seed: number, total: number): Round[] {
  const integers = randomInt.source(randomLcg(seed));
  const below = (limit: number): number => integers(limit)();
  const oneOf = <Item>(items: readonly Item[]): Item => items[below(items.length)] as Item;
  const rounds: Round[] = [];
  let left = total;
  const spend = (): boolean => left > 0 && left-- > 0;

  for (let workers = firstWorkers; left > 0; ) {
    if (left <= total / 2 && !rounds.some(({ sinksDown }) => sinksDown) && spend()) {
      rounds.push({ faults: [], sinksDown: true, workers, isHurried: false });
      continue;
    }
    // A worker that is recovering reaches no commit until the others are back.
    const isRecovering = rounds.at(-1)?.isHurried ?? false;
    const faults = Array.from({ length: workers })
      .filter(spend)
      .map((): WorkerFault => {
        const kind = oneOf([
          'kill',
          'kill',
          'kill',
          'freeze',
          'freeze',
          'short freeze',
          'clean stop',
          'dropped connections',
        ] as const);
        return {
          kind,
          point: isRecovering || below(4) === 0 ? undefined : oneOf(commitPoints),
          afterMs: below(isRecovering ? 4000 : 1000),
        };
      });
    if (below(2) === 0 && spend()) faults.push({ kind: 'dropped connections', afterMs: below(2000) });
    const broker =
      rounds.length % brokerEvery === 0 && spend()
        ? { kind: oneOf(['broker crash', 'broker restart', 'leader move'] as const), node: below(3) }
        : undefined;
    const wanted = oneOf(workers === 3 ? [1, 2, 2, 3, 3, 3, 3, 3] : [2, 3, 3, 3]);
    if (wanted !== workers && spend()) workers = wanted;
    rounds.push({ faults, broker, workers, isHurried: !isRecovering && below(2) === 0 });
  }
  return rounds;
}

/** The kind of each fault in a round that began with so many workers. */
export function kindsIn({ faults, broker, sinksDown, workers }: Round, before: number): string[] {
  return [
    ...faults.map(({ kind, point }) => (point ? `${kind} in a commit` : kind)),
    ...(broker ? [broker.kind] : []),
    ...(sinksDown ? ['sinks down for a minute'] : []),
    ...(workers === before ? [] : ['rescale']),
  ];
}
