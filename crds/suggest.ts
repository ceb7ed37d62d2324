import { distance } from 'fastest-levenshtein';

/** ` Did you mean "x"?` for the candidate nearest to a misspelt word, or nothing if none is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const [nearest] = [...candidates]
    .map((candidate) => ({ candidate, edits: distance(word.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ edits }) => edits <= Math.max(2, word.length / 3) && edits < word.length)
    .sort((a, b) => a.edits - b.edits);
  return nearest ? ` Did you mean "${nearest.candidate}"?` : '';
}
