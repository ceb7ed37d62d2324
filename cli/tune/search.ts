import { type Candidate, speedOf } from './results.ts';
import { coresFor, type Dimension, dimensions, type Settings, type Space, sameSettings } from './settings.ts';
import { standings } from './verdict.ts';

const repeats = 3;
/** In a tie among many, only the fastest few are worth repeating. */
const mostRivals = 3;

/**
 * Settings that are still worth a first run, best first: the start, each change of one thing about it, and then the
 * steps that lead on from the best so far. That is a few trials for each dimension, and not their product.
 */
export function unexplored(space: Space, candidates: readonly Candidate[]): Settings[] {
  const { start, values, listed } = space;
  const best = standings(candidates, space)?.chosen.settings ?? start;
  const aroundStart = dimensions.map((dimension) => {
    const isWhole = dimension === 'batchRows' || listed.includes(dimension);
    const wanted = isWhole ? values[dimension].toReversed() : stepsFrom(start, dimension, space);
    return wanted.filter((value) => value !== start[dimension]).map((value) => ({ ...start, [dimension]: value }));
  });
  const onwards = dimensions.flatMap((dimension) =>
    stepsFrom(best, dimension, space).map((value) => ({ ...best, [dimension]: value })),
  );
  const hasRoom = (settings: Settings) => coresFor(settings, space.cores) <= Math.max(2, space.cores);
  const isUsersChoice = listed.includes('workers') || listed.includes('threads');
  const all = [start, ...inTurns(aroundStart), ...onwards.filter((settings) => isUsersChoice || hasRoom(settings))];
  return all.filter(
    (settings, index) =>
      all.findIndex((other) => sameSettings(other, settings)) === index &&
      !candidates.some((known) => sameSettings(known.settings, settings)),
  );
}

/** The next run that would make the verdict surer. Rivals take turns, so that a slow minute costs them all alike. */
export function nextRepeat(space: Space, candidates: readonly Candidate[]): Settings | undefined {
  const verdict = standings(candidates, space);
  if (!verdict) return undefined;
  const start = candidates.filter(({ settings, failure }) => !failure && sameSettings(settings, space.start));
  const cheapest = verdict.tied.toSorted(
    (a, b) => coresFor(a.settings, space.cores) - coresFor(b.settings, space.cores),
  );
  const fastest = verdict.tied.toSorted((a, b) => speedOf(b) - speedOf(a));
  const rivals = [...start, verdict.chosen, ...cheapest.slice(0, 1), ...fastest.slice(0, mostRivals)];
  return rivals.filter(({ runs }) => runs.length < repeats).sort((a, b) => a.runs.length - b.runs.length)[0]?.settings;
}

function stepsFrom(settings: Settings, dimension: Dimension, { values }: Space): (number | undefined)[] {
  const at = values[dimension].indexOf(settings[dimension]);
  return values[dimension].filter((_, index) => Math.abs(index - at) === 1).reverse();
}

/** The first of each list, then the second of each, so that a short budget still tries every dimension. */
function inTurns<Item>(lists: readonly (readonly Item[])[]): Item[] {
  const longest = Math.max(...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, turn) => lists.flatMap((list) => list.slice(turn, turn + 1))).flat();
}
